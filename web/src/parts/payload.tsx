import { truncate, type Json, type JsonObject } from '#platform/core';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { number } from '../lib/format.js';
import { LongText } from './long-text.js';

const FIELDS_AT_ONCE = 30;

export function Payload({ payload, except = [] }: { payload: JsonObject; except?: string[] }): VNode | null {
  const [shown, setShown] = useState(FIELDS_AT_ONCE);
  const names = useMemo(() => Object.keys(payload).filter((name) => !except.includes(name)), [payload]);
  if (names.length === 0) return null;
  return (
    <div>
      <dl class="facts">
        {names.slice(0, shown).map((name) => (
          <Member key={name} name={name} value={payload[name] ?? null} />
        ))}
      </dl>
      {names.length > shown && (
        <button type="button" class="link" onClick={() => setShown(shown + 10 * FIELDS_AT_ONCE)}>
          Show more ({number(names.length - shown)} fields left)
        </button>
      )}
    </div>
  );
}

function Member({ name, value }: { name: string; value: Json }): VNode {
  const text = useMemo(() => (typeof value === 'string' ? value : JSON.stringify(value, null, 2)), [value]);
  return (
    <>
      <dt>{truncate(name, 80)}</dt>
      <dd class={typeof value === 'string' ? undefined : 'code'}>
        <LongText text={text} first={600} />
      </dd>
    </>
  );
}
