import type { PipelineSummary, ReviewItem, ReviewPage, Story } from '#contracts/api';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get, pipelinePath, withQuery } from '../../lib/api.js';
import { number, pluralize } from '../../lib/format.js';
import { useLoad } from '../../lib/use-load.js';
import { Page } from '../../parts/layout.js';
import { Empty, Loaded } from '../../parts/states.js';
import { hasDecisionFields, type ViewProps } from '../view.js';
import { LastAnswer, type AnsweredReview } from './last-answer.js';
import { ReviewPanel } from './review-panel.js';
import { useKeys } from './use-keys.js';

interface QueuedEvent {
  item: ReviewItem;
  neighbours: Story['neighbours'];
  next: string | null;
}

/**
 * Nothing is read ahead: each event is fetched after the answer before it is saved, so its neighbours
 * include that answer, and an event that a colleague has answered meanwhile is not shown.
 */
async function nextInQueue(pipeline: PipelineSummary, cursor: string | undefined): Promise<QueuedEvent | null> {
  const {
    items: [item],
    next,
  } = await get<ReviewPage>(withQuery(pipelinePath(pipeline, 'review'), { limit: 1, cursor }));
  if (!item) return null;
  // The neighbours' answers would give away the decision that is being checked.
  if (item.review.blind.length > 0) return { item, neighbours: [], next };
  const { neighbours } = await get<Story>(pipelinePath(pipeline, 'events', item.id, 'story'));
  return { item, neighbours, next };
}

export function Review({ pipeline, waiting, onChange }: ViewProps): VNode {
  /** A cursor for each event that was skipped. */
  const [skipped, setSkipped] = useState<string[]>([]);
  const [answers, setAnswers] = useState<{ count: number; last?: AnsweredReview }>({ count: 0 });
  const key = `${answers.count} ${skipped.at(-1)}`;
  const current = useLoad(
    key,
    () => nextInQueue(pipeline, skipped.at(-1)),
    (found) => (found ? undefined : 3000),
  );
  const pastTheEnd = current.data === null && skipped.length > 0;
  useEffect(() => {
    if (pastTheEnd) setSkipped([]);
  }, [pastTheEnd]);

  useEffect(() => {
    scrollTo(0, 0);
  }, [key]);

  const next = current.data?.next;
  const skip = (): void => setSkipped(next ? [...skipped, next] : skipped);
  const back = (): void => setSkipped(skipped.slice(0, -1));
  useKeys(({ key }) => {
    if (key === 'ArrowRight') skip();
    if (key === 'ArrowLeft') back();
  });
  const saved = (last: AnsweredReview): void => {
    setAnswers({ count: answers.count + 1, last });
    onChange();
  };

  const place = skipped.length + 1;
  const tools = current.data !== null && (
    <>
      {!!waiting && (
        <span class="quiet">
          {number(place)} of {number(Math.max(place, waiting))}
        </span>
      )}
      <button type="button" disabled={skipped.length === 0} aria-keyshortcuts="ArrowLeft" onClick={back}>
        <kbd aria-hidden="true">←</kbd> Back
      </button>
      <button type="button" disabled={!next} aria-keyshortcuts="ArrowRight" onClick={skip}>
        Skip <kbd aria-hidden="true">→</kbd>
      </button>
    </>
  );
  return (
    <Page title="Review" about={<LastAnswer last={answers.last} />} tools={tools}>
      <Loaded from={current}>
        {(found) =>
          found ? (
            <ReviewPanel
              key={key}
              pipeline={pipeline}
              item={found.item}
              neighbours={found.neighbours}
              onSaved={(event) => saved({ asked: found.item, saved: event })}
            />
          ) : (
            <Empty title="Nothing is waiting for review">
              {answers.count > 0 && `You answered ${pluralize(answers.count, 'event')}. `}
              {hasDecisionFields(pipeline)
                ? 'Events that need a person will appear here.'
                : 'This pipeline only stores events.'}
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
