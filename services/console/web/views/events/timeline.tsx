import type { Story } from '#api';
import type { JsonObject } from '#core';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { DECIDER_WORDS, STATUS_WORDS } from '../../lib/words.js';
import { Card } from '../../parts/layout.js';
import { LongText } from '../../parts/long-text.js';
import { Time, Values } from '../../parts/marks.js';
import { Payload } from '../../parts/payload.js';

export function Timeline({ story: { event, revisions, settlements } }: { story: Story }): VNode {
  const arrivals = revisions.map(({ revision, received_at, payload }, index) => ({
    at: received_at,
    title: index === 0 ? 'Received' : 'Revised',
    detail: revision !== event.revision && <EarlierPayload payload={payload} />,
  }));
  const outcomes = settlements.map(({ status, decision, note, settled_at }) => ({
    at: settled_at,
    title: status === 'decided' && decision ? `${DECIDER_WORDS[decision.decided_by]} decided` : STATUS_WORDS[status],
    detail: (
      <>
        {decision && <Values fields={decision.fields} />}
        {settlements.length > 1 && <LongText text={decision?.reason ?? note ?? ''} first={300} />}
      </>
    ),
  }));
  return (
    <Card title="History">
      <ol class="timeline">
        {[...arrivals, ...outcomes]
          .sort((a, b) => Date.parse(a.at) - Date.parse(b.at))
          .map(({ at, title, detail }) => (
            <li>
              <div class="row spread">
                <strong>{title}</strong>
                <Time at={at} />
              </div>
              <div class="small">{detail}</div>
            </li>
          ))}
      </ol>
      {event.trace_id && (
        <dl class="facts">
          <dt>Trace id</dt>
          <dd class="code">{event.trace_id}</dd>
        </dl>
      )}
    </Card>
  );
}

function EarlierPayload({ payload }: { payload: JsonObject }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>The payload as it was</summary>
      {open && <Payload payload={payload} />}
    </details>
  );
}
