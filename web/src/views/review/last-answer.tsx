import type { EventRecord, ReviewItem } from '#contracts/api';
import { foldCase, truncate } from '#platform/core';
import type { VNode } from 'preact';
import { fieldName, formatValues, shortId } from '../../lib/format.js';
import { linkTo } from '../../lib/route.js';

export interface AnsweredReview {
  asked: ReviewItem;
  saved: EventRecord;
}

/** What was saved last and, after a spot check, whether it matched the decision. */
export function LastAnswer({ last }: { last: AnsweredReview | undefined }): VNode {
  if (!last) return <span role="status">Each answer becomes a confirmed case, and counts for the next event.</span>;
  const { id, pipeline, decision } = last.saved;
  return (
    <span role="status">
      Saved {shortId(id)} as <strong>{formatValues(decision?.fields ?? {})}</strong>. {checkOutcome(last)}{' '}
      <a href={linkTo({ name: pipeline }, 'events', id)}>Change it</a>
    </span>
  );
}

function checkOutcome({ asked, saved }: AnsweredReview): string {
  if (asked.review.blind.length === 0) return '';
  const differences = asked.review.blind.flatMap((name) => {
    const [before = '', after = ''] = [asked, saved].map(({ decision }) => decision?.fields[name]);
    return foldCase(before) === foldCase(after)
      ? []
      : [`${fieldName(name)} had been decided as “${truncate(before, 80)}”`];
  });
  return differences.length === 0
    ? 'That spot check matched the automatic decision.'
    : `That spot check did not match: ${differences.join('; ')}. Your answer replaces it.`;
}
