import type { EventPage, EventRecord, PipelineSummary, Story } from '#contracts/api';
import { textOf, valueAt } from '#platform/core';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get, pathOf, withQuery } from '../../lib/api.js';
import { formatValues, number, pluralize, shortId } from '../../lib/format.js';
import { linkTo } from '../../lib/route.js';
import { useLoad } from '../../lib/use-load.js';
import { EventLink, Time } from '../../parts/inline.js';
import { Card, Columns, Page } from '../../parts/layout.js';
import { LongText } from '../../parts/long-text.js';
import { Neighbours } from '../../parts/passages.js';
import { Payload } from '../../parts/payload.js';
import { Empty, Loaded } from '../../parts/states.js';
import { decides, type ViewProps } from '../view.js';
import { AnswerForm } from './answer-form.js';
import { useKeys } from './use-keys.js';

interface QueuedEvent {
  story: Story;
  next: string | null;
}

/**
 * Nothing is read ahead: each event is fetched after the answer before it is saved, so its neighbours
 * include that answer, and an event that a colleague has answered meanwhile is not shown.
 */
async function nextInQueue(pipeline: PipelineSummary, cursor: string | undefined): Promise<QueuedEvent | null> {
  const query = { status: 'needs_review', order: 'oldest', limit: 1, cursor };
  const { items, next } = await get<EventPage>(withQuery(pathOf(pipeline, 'events'), query));
  return items[0] ? { story: await get<Story>(pathOf(pipeline, 'events', items[0].id, 'story')), next } : null;
}

export function Review({ pipeline, waiting, onChange }: ViewProps): VNode {
  /** A cursor for each event that was skipped. */
  const [skipped, setSkipped] = useState<string[]>([]);
  const [answers, setAnswers] = useState<{ count: number; last?: EventRecord }>({ count: 0 });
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
  const saved = (last: EventRecord): void => {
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
    <Page title="Review" about={<LastAnswer event={answers.last} />} tools={tools}>
      <Loaded from={current}>
        {(found) =>
          found ? (
            <ReviewPanel key={key} pipeline={pipeline} story={found.story} onSaved={saved} />
          ) : (
            <Empty title="Nothing is waiting for review">
              {answers.count > 0 && `You answered ${pluralize(answers.count, 'event')}. `}
              {decides(pipeline) ? 'Events that need a person will appear here.' : 'This pipeline only stores events.'}
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function LastAnswer({ event }: { event: EventRecord | undefined }): VNode {
  if (!event) return <span role="status">Each answer becomes a confirmed case, and counts for the next event.</span>;
  return (
    <span role="status">
      Saved {shortId(event.id)} as <strong>{formatValues(event.decision?.fields ?? {})}</strong>.{' '}
      <a href={linkTo({ name: event.pipeline }, 'events', event.id)}>Change it</a>
    </span>
  );
}

function ReviewPanel(props: { pipeline: PipelineSummary; story: Story; onSaved: (event: EventRecord) => void }): VNode {
  const { pipeline, story } = props;
  const { id, payload, received_at } = story.event;
  const texts = pipeline.text.map((path) => textOf(valueAt(payload, path))).filter(Boolean);
  const about = (
    <span class="row small quiet">
      <EventLink pipeline={pipeline.name} id={id} /> <Time at={received_at} />
    </span>
  );
  return (
    <Columns>
      <>
        <Card title="Event" tools={about}>
          <div class="message">
            {texts.map((text) => (
              <LongText text={text} first={900} />
            ))}
          </div>
          <Payload payload={payload} except={[...pipeline.text, pipeline.id ?? '']} />
        </Card>
        <AnswerForm {...props} />
      </>
      <Neighbours pipeline={pipeline} story={story} />
    </Columns>
  );
}
