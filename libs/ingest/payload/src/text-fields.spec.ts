import { conditionHolds, pipelineSchema } from '#contracts/pipeline';
import { prepareEvent } from './prepare-event.js';

const pipelineOf = (keys = {}) => pipelineSchema.parse({ name: 'test', text: ['subject', 'body'], ...keys });
const prepare = (item, keys?) => prepareEvent(pipelineOf(keys), item);

describe('a mail', () => {
  const body = 'It leaks.\n\nOn 2 Mar 2026 at 10:05, Acme <help@acme.example> wrote:\n> Your invoice is attached.';

  it('is compared by its own words, and keeps its id, fingerprint and payload', () => {
    const whole = prepare({ subject: 'Kettle', body }, { strip_quotes: false });
    expect(whole.text).toBe(`Kettle\n\n${body}`);
    expect(prepare({ subject: 'Kettle', body })).toEqual({
      ...whole,
      text: 'Kettle\n\nIt leaks.',
      fullText: whole.text,
    });
  });

  it('shows conditions all of its text', () => {
    const subject = { ...prepare({ body }), status: 'stored', decision: null };
    expect(conditionHolds(pipelineOf(), "text.mentions('invoice')", subject)).toBe(true);
  });

  it('is cut in each item of a list, and after redaction', () => {
    expect(prepare({ body: [body, { note: body }] }, { redact: { patterns: ['email'] } }).text).toBe(
      'It leaks.\nnote: It leaks.',
    );
    const html = '<p>Write to jo&#64;lind.example</p><blockquote type="cite">Old</blockquote>';
    expect(prepare({ body: html }, { redact: { patterns: ['email'] } }).text).toBe('Write to [email]');
  });

  it('is never cut down to nothing', () => {
    expect(prepare({ subject: 'Kettle', body: 'Sent from my iPhone' }).text).toBe('Kettle');
    expect(prepare({ body: 'Sent from my iPhone' }).text).toBe('Sent from my iPhone');
  });

  it('keeps the history if its subject says that it is a forward', () => {
    expect(prepare({ subject: 'FW: Kettle', body }).text).toContain('invoice');
  });
});

describe('rich text', () => {
  const node = (type, ...content) => ({ type, content });
  const leaf = (type, attrs) => ({ type, attrs });
  const text = (words) => ({ type: 'text', text: words, marks: [{ type: 'strong' }] });
  const paragraph = (...parts) => node('paragraph', ...parts.map((part) => (part.type ? part : text(part))));
  const doc = (...content) => ({ version: 1, ...node('doc', ...content) });

  it('becomes its words, as an object or as JSON text', () => {
    const body = doc(
      paragraph(
        'It le',
        'aks ',
        leaf('emoji', { shortName: ':sob:', text: '😭' }),
        node('hardBreak'),
        'Ask ',
        leaf('mention', { id: '7', text: '@Jo' }),
      ),
      node('bulletList', node('listItem', paragraph('One')), node('listItem', paragraph('Two'))),
      node('table', node('tableRow', node('tableHeader', paragraph('Model')), node('tableCell', paragraph('K2')))),
      { ...node('codeBlock', text('E42\nE43')), attrs: { language: 'text' } },
      paragraph(
        leaf('inlineCard', { url: 'https://acme.example/k2' }),
        ' ',
        leaf('date', { timestamp: '1772409600000' }),
      ),
      node('mediaSingle', leaf('media', { id: 'a1', alt: 'A puddle' })),
      node('rule'),
      { ...node('somethingNew', paragraph('Inside')), attrs: { title: 'Details' } },
    );
    const words =
      'It leaks 😭\nAsk @Jo\n\nOne\nTwo\n\nModel | K2\n\nE42\nE43\n\nhttps://acme.example/k2 2026-03-02\n\nA puddle\n\nDetails\nInside';
    expect(prepare({ body }, { payload: { body: { required: true } } })).toMatchObject({
      text: words,
      payload: { body },
    });
    expect(prepare({ body: JSON.stringify(body) }, { strip_quotes: false }).text).toBe(words);
    expect(prepare({ body: [{ comment: body }] }).text).toBe(`comment: ${words}`);
  });

  it('counts as blank if it has no words', () => {
    expect(() => prepare({ body: doc(paragraph()) })).toThrow('holds text');
    expect(() => prepare({ subject: 'a', body: doc() }, { payload: { body: { required: true } } })).toThrow('is blank');
  });

  it('is redacted where marks split an address', () => {
    expect(prepare({ body: doc(paragraph('jo@', 'lind.example')) }, { redact: { patterns: ['email'] } }).text).toBe(
      '[email]',
    );
  });

  it('survives odd and very deep documents', () => {
    const deep = `{"type":"doc","content":[{"text":"a"},null,7,${'{"content":['.repeat(20_000)}${']}'.repeat(20_000)}]}`;
    expect(prepare({ body: deep }).text).toBe('a');
    expect(prepare({ body: '{"type":"doc", broken' }).text).toBe('{"type":"doc", broken');
  });
});
