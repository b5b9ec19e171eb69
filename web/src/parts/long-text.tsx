import { truncate } from '#platform/core';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { number } from '../lib/format.js';

const STEP = 20_000;

/** Text from outside. It is shown a piece at a time, since laying out megabytes would freeze the page. */
export function LongText({ text, first = 1500 }: { text: string; first?: number }): VNode {
  const [length, setLength] = useState(first);
  return (
    <div class="text">
      <div dir="auto">{truncate(text, length)}</div>
      {text.length > length && (
        <button type="button" class="link" onClick={() => setLength(length + STEP)}>
          Show more ({number(text.length - length + 1)} characters left)
        </button>
      )}
    </div>
  );
}
