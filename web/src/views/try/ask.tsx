import type { Answer, PipelineSummary } from '#contracts/api';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { pipelinePath, send } from '../../lib/api.js';
import { onSubmitValues } from '../../lib/form.js';
import { useTask } from '../../lib/use-task.js';
import { Field } from '../../parts/controls.js';
import { Card } from '../../parts/layout.js';
import { LongText } from '../../parts/long-text.js';
import { Passages } from '../../parts/passages.js';
import { Empty, Failure, LoadingIndicator } from '../../parts/states.js';
import type { ViewProps } from '../view.js';

type Exchange = Answer & { question: string };

export function Ask({ pipeline }: ViewProps): VNode {
  const [session] = useState(() => `console-${crypto.getRandomValues(new Uint32Array(3)).join('-')}`);
  const [question, setQuestion] = useState('');
  const [exchanges, setExchanges] = useState<Exchange[]>([]);
  const task = useTask();
  const ask = async (): Promise<void> => {
    const answer = await send<Answer>('POST', pipelinePath(pipeline, 'ask'), { question, session });
    setExchanges([...exchanges, { ...answer, question }]);
    setQuestion((typed) => (typed === question ? '' : typed));
  };
  return (
    <>
      <form class="card" onSubmit={onSubmitValues(() => task.run(ask))}>
        <div class="toolbar">
          <Field label="Your question">
            <input type="text" required value={question} onInput={(event) => setQuestion(event.currentTarget.value)} />
          </Field>
          <button class="primary" aria-disabled={task.busy}>
            Ask
          </button>
        </div>
      </form>
      <div class="stack" aria-live="polite">
        <Failure message={task.error} />
        {task.busy && <LoadingIndicator>Looking for the answer…</LoadingIndicator>}
        {exchanges.map((exchange, at) => <Reply key={at} pipeline={pipeline} exchange={exchange} />).reverse()}
      </div>
      {exchanges.length === 0 && !task.busy && (
        <Empty title="Ask about your documents and events">Answers name their sources, and you can follow up.</Empty>
      )}
    </>
  );
}

function Reply({ pipeline, exchange }: { pipeline: PipelineSummary; exchange: Exchange }): VNode {
  const { question, answer, answered_by, citations } = exchange;
  return (
    <Card title={question}>
      {/* Without an agent, all but the first paragraph repeats the passages. */}
      {answered_by === 'agent' ? <LongText text={answer} first={6000} /> : <p class="quiet">{answer.split('\n')[0]}</p>}
      {citations.length > 0 && <Passages pipeline={pipeline} items={citations} />}
    </Card>
  );
}
