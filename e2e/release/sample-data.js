// The pipelines and made-up events that a release's data folder is written with.
export const [RETURNS, PRICES, LOGS] = ['return-ticket-assignment', 'record-crypto-prices', 'transaction-logs-backup'];
export const [NOTES, TOPICS] = ['notes', 'topics'];

const NOTES_BASE = `
name: notes
id: id
text: text
decision: { fields: { team: [Front, Back] } }
sheet: { columns: [id, status, team, decided_by, time] }
`;
/** Refuses a note with no author and sends the others to review, which gives dead letters and decisions to replay. */
export const EARLIER_NOTES = `${NOTES_BASE}payload: { author: { required: true } }\n`;

export const OWN_PIPELINES = {
  'notes.yaml': `${NOTES_BASE}rules: [{ name: door, when: "text.mentions('door')", decide: { team: Front } }]\n`,
  'topics.yaml': 'name: topics\nid: id\ntext: text\ndecision: { fields: { topic: open }, target_accuracy: 0.9 }\n',
};

/** Over 256 KB, so that its message travels through an object bucket. */
export const ATTACHMENT = Array.from({ length: 300 }, (_, n) => `${n} `.padEnd(1000, 'é-')).join('');

/** Seeded texts of invented words: a few from their topic's vocabulary, the rest from any. No two are rewordings. */
export function topicCases(count) {
  let state = 1;
  const below = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const syllable = () => 'bdfgklmnprstvz'[below(14)] + 'aeiou'[below(5)];
  const topics = ['amber', 'birch', 'coral', 'dune'];
  const words = topics.map(() => Array.from({ length: 120 }, () => syllable() + syllable() + syllable()));
  return Array.from({ length: count }, (_, n) => {
    const from = [n % 4, n % 4, n % 4, n % 4, below(4), below(4), below(4)];
    return { id: `T-${n}`, text: from.map((topic) => words[topic][below(120)]).join(' '), topic: topics[n % 4] };
  });
}
