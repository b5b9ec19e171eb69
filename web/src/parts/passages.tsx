import type { Passage, PipelineSummary, Story } from '#contracts/api';
import { truncate, type Fields } from '#platform/core';
import type { VNode } from 'preact';
import { EventLink, Score, Time, Values } from './inline.js';
import { Card } from './layout.js';
import { LongText } from './long-text.js';

type Item = Omit<Passage, 'kind'> & Partial<Pick<Passage, 'kind'>>;

export function Passages({ pipeline, items }: { pipeline: PipelineSummary; items: Item[] }): VNode {
  return (
    <ol class="passages">
      {items.map(({ id, text, score, kind, title, page, time, fields }, index) => (
        <li key={`${index} ${id}`}>
          <div class="row spread">
            <span class="row small">
              {fields && <Values fields={inOrderOf(pipeline, fields)} />}
              {kind === 'knowledge' ? (
                <strong>
                  {truncate(title ?? id, 200)}
                  {page !== undefined && `, page ${page}`}
                </strong>
              ) : (
                <EventLink pipeline={pipeline.name} id={id} />
              )}
              {kind === 'event' && time && <Time at={time} />}
            </span>
            <Score score={score} />
          </div>
          <LongText text={text.replace(/\n+/g, '\n')} first={420} />
        </li>
      ))}
    </ol>
  );
}

/** The database keeps no order among a case's fields. */
function inOrderOf(pipeline: PipelineSummary, fields: Fields): Fields {
  const names = Object.keys(pipeline.fields);
  return Object.fromEntries(Object.entries(fields).sort(([a], [b]) => names.indexOf(a) - names.indexOf(b)));
}

export function Neighbours({
  pipeline,
  neighbours,
}: {
  pipeline: PipelineSummary;
  neighbours: Story['neighbours'];
}): VNode {
  return (
    <Card title="Similar confirmed cases" about="The closest today, with the answer each was given.">
      {neighbours.length > 0 ? (
        <Passages pipeline={pipeline} items={neighbours} />
      ) : (
        <p class="quiet">There is no confirmed case to compare this event with.</p>
      )}
    </Card>
  );
}
