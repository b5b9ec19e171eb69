import type { Quality } from '#contracts/api';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Line, Plot } from '../../charts/plot.js';
import { fieldName, number, percent, pluralize } from '../../lib/format.js';
import { Field, Select } from '../../parts/controls.js';
import { Card, Columns } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';

type Step = Quality['tradeoff'][0];

/** With `per_field` it shows one field at a time, since each has a threshold of its own. */
export function Tradeoff({ report }: { report: Quality }): VNode {
  const { target_accuracy, cases, tradeoff_by_field = {} } = report;
  const names = Object.keys(tradeoff_by_field).filter((name) => tradeoff_by_field[name]?.length);
  const [field, setField] = useState(names[0]);
  const tradeoff = tradeoff_by_field[field ?? ''] ?? report.tradeoff;
  const options = Object.fromEntries(names.map((name) => [name, fieldName(name)]));
  const chooser = names.length > 1 && <Select label="Field" options={options} value={field} onChange={setField} />;
  const distances = tradeoff.map(({ target }) => Math.abs(target - (target_accuracy ?? 0)));
  const [at, setAt] = useState(distances.indexOf(Math.min(...distances)));
  const step = tradeoff[at] ?? tradeoff.at(-1)!;
  const decided = Math.round(step.coverage * 1000);
  const wrong = Math.round(decided * (1 - (step.accuracy ?? 1)));
  return (
    <Columns>
      <Card
        title="Accuracy against coverage"
        about={`Estimated from ${pluralize(cases, 'confirmed case')}.`}
        tools={chooser}
      >
        <Curve steps={tradeoff} chosen={step} />
        <details>
          <summary>As a table</summary>
          <Table
            label="What each target would mean"
            rows={tradeoff}
            columns={{
              Target: ({ target }) => percent(target, 1),
              'Decided alone': ({ coverage }) => percent(coverage, 1),
              Right: ({ accuracy }) => percent(accuracy, 1),
            }}
          />
        </details>
      </Card>
      <Card title="What another target would mean" about={`This pipeline’s target is ${percent(target_accuracy, 1)}.`}>
        <Field label={`A target of ${percent(step.target, 1)}`}>
          <input
            type="range"
            max={tradeoff.length - 1}
            value={at}
            aria-valuetext={percent(step.target, 1)}
            onInput={(event) => setAt(event.currentTarget.valueAsNumber)}
          />
        </Field>
        <dl class="answers">
          <div>
            <dt>Decided alone</dt>
            <dd>{percent(step.coverage)}</dd>
          </div>
          <div>
            <dt>Of those, right</dt>
            <dd>{percent(step.accuracy, 1)}</dd>
          </div>
        </dl>
        <p role="status">
          {decided === 0
            ? 'The confirmed cases cannot yet support this target, so every event would go to the agent or a person.'
            : `Of 1,000 events like these, precedent would decide ${field === undefined ? '' : `${fieldName(field)} for `}about ${number(decided)} and get about ${wrong} of them wrong. ${number(1000 - decided)} would go to the agent or a person.`}
        </p>
        {step.target !== target_accuracy && (
          <p class="quiet small">
            To use it, set <code>target_accuracy: {step.target}</code> in the pipeline’s file.
          </p>
        )}
      </Card>
    </Columns>
  );
}

function Curve({ steps, chosen }: { steps: Step[]; chosen: Step }): VNode {
  const reached = steps.flatMap(({ accuracy, ...step }) => (accuracy === null ? [] : [{ ...step, accuracy }]));
  const worst = Math.min(...reached.map(({ accuracy }) => accuracy));
  const span = [0.04, 0.08, 0.2, 0.4, 0.6].find((one) => 1 - one <= worst) ?? 1;
  const quarters = [0, 0.25, 0.5, 0.75, 1];
  const points = reached.map(({ target, coverage, accuracy }) => ({
    x: coverage,
    y: 1 - (1 - accuracy) / span,
    title: `Target ${percent(target, 1)}: ${percent(coverage)} decided, ${percent(accuracy, 1)} right`,
    marked: target === chosen.target,
  }));
  return (
    <figure>
      <p class="quiet small">Right, of those decided</p>
      <Plot
        tall
        label="Accuracy against the share decided alone. The table below has the figures."
        yTicks={quarters.map((share) => percent(1 - span * (1 - share)))}
        xTicks={quarters.map((share) => percent(share))}
      >
        <Line points={points} />
      </Plot>
      <figcaption class="quiet small">Share of events decided alone</figcaption>
    </figure>
  );
}
