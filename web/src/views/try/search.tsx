import type { Passage, PipelineSummary } from '#contracts/api';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { pipelinePath, send } from '../../lib/api.js';
import { onSubmitValues } from '../../lib/form.js';
import { fieldName, PERIODS } from '../../lib/format.js';
import { useLoad } from '../../lib/use-load.js';
import { Field, Select } from '../../parts/controls.js';
import { Card } from '../../parts/layout.js';
import { Passages } from '../../parts/passages.js';
import { Empty, Loaded } from '../../parts/states.js';
import type { ViewProps } from '../view.js';

const KINDS = { '': 'Everything', event: 'Events', case: 'Confirmed cases', knowledge: 'Knowledge' };

export function Search({ pipeline }: ViewProps): VNode {
  const [asked, setAsked] = useState<{ search: object; at: number }>();
  const submit = onSubmitValues(({ query, kind, since, ...narrowing }) => {
    const filter = Object.fromEntries(
      Object.entries(narrowing).map(([name, value]) => [name.replace('filter.', ''), value?.trim()]),
    );
    setAsked({ search: { query, kind, since, filter }, at: Date.now() });
  });
  return (
    <>
      <form class="card" role="search" onSubmit={submit}>
        <div class="toolbar">
          <Field label="Words, an order number or an error code">
            <input type="search" name="query" required />
          </Field>
          <button class="primary">Search</button>
        </div>
        <div class="fields">
          <Select label="In" name="kind" options={KINDS} />
          <Select label="When" name="since" options={{ '': 'Any time', ...PERIODS }} />
          {pipeline.metadata.map((name) => (
            <Field label={fieldName(name)}>
              <input type="text" name={`filter.${name}`} placeholder="Any" />
            </Field>
          ))}
        </div>
      </form>
      {asked && <SearchResults key={asked.at} pipeline={pipeline} search={asked.search} />}
    </>
  );
}

export function SearchResults({ pipeline, search }: { pipeline: PipelineSummary; search: object }): VNode {
  const body = JSON.stringify({ ...search, limit: 20 });
  const results = useLoad(body, () => send<{ items: Passage[] }>('POST', pipelinePath(pipeline, 'search'), body));
  return (
    <Loaded from={results}>
      {({ items }) =>
        items.length > 0 ? (
          <Card title="Closest matches">
            <Passages pipeline={pipeline} items={items} />
          </Card>
        ) : (
          <Empty title="Nothing was found">Try other words or fewer filters.</Empty>
        )
      }
    </Loaded>
  );
}
