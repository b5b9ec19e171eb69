import { summarise } from './summarise.js';

const alert = (kind, message, more = {}) => ({ kind, stage: 'embedder', message, at: '', ...more });
const about = (id) => ({ pipeline: 'tickets', event_id: id, trace_id: 'abc' });
const dependency = 'embeddings';

test('names the stage, error, pipeline, event and trace of a failure', () => {
  expect(summarise([alert('dead_letter', 'Refused.', about('T-1'))])).toBe(
    'Failed: embedder gave up on an event. Refused. (pipeline tickets, event T-1, trace abc)',
  );
});

test('lists a few of many failures and counts the rest', () => {
  const lines = summarise(Array.from({ length: 500 }, (_, n) => alert('dead_letter', 'No.', about(`${n}`)))).split(
    '\n',
  );
  expect([lines.length, lines.at(-1)]).toEqual([6, expect.stringMatching(/^495 more/)]);
});

test('gives the latest word on each outage, with the cause of one that is over', () => {
  const [down, up, again] = [
    alert('outage', 'First.', { dependency }),
    alert('recovery', 'Back.', { dependency }),
    alert('outage', 'Second.', { dependency }),
  ];
  expect(summarise([down, up, again])).toBe('Outage: embedder is waiting for embeddings. Second.');
  expect(summarise([down, up, again, up])).toMatch(/^Outage: .*Second\.\nRecovered: .*Back\.$/);
  expect(summarise([down, { ...up, stage: 'rag-agent' }])).toMatch(/^Outage: embedder.*\nRecovered: rag-agent.*$/);
});

test('has nothing to say of an action that is only shown in the console', () => {
  expect(summarise([alert('action', 'Done.', about('T-1'))])).toBe('');
});
