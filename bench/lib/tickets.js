import { randomFrom } from './random.js';

const GOODS = 'toaster scarf tablet drill stroller speaker mattress watch printer bicycle sandals teapot'.split(' ');
const TROUBLES = [
  'turned up scratched',
  'does not fit',
  'stopped charging',
  'never arrived',
  'was billed twice',
  'smells of smoke',
];
const REMARKS = [
  'I kept all of the wrapping',
  'Nobody replied to my first e-mail',
  'We need it before the holidays',
  'The driver did not ring the bell',
  'An exchange would suit me best',
  'The serial number is on the underside',
  'It has been unpacked only once',
  'The invoice shows a different price',
  'My bank has no record of a refund',
  'Collection works best in the morning',
];

/** With no history, every event goes to the agent. */
export const PIPELINES = {
  'tickets.yaml': `
name: tickets
id: ticket_id
text: [subject, description]
metadata: [customer_tier]
decision:
  instructions: Route each return ticket.
  fields:
    assigned_team: [Returns Team, Warranty Team, Logistics Team, Billing Team]
    priority: [low, medium, high]
sheet: { tab: Log, columns: [ticket_id, assigned_team, priority, time, reason] }
`,
};

/** A ticket whose every sentence holds its id, so that no chunk can come from a cache. */
export function ticket(prefix, n, length = 600) {
  const { pick } = randomFrom(n);
  const [id, goods, trouble] = [`${prefix}-${n}`, pick(GOODS), pick(TROUBLES)];
  let description = `The ${goods} from order ${id} ${trouble}.`;
  for (let k = 1; description.length < length; k++) description += ` ${pick(REMARKS)} (line ${id}/${k}).`;
  return {
    ticket_id: id,
    subject: `My ${goods} ${trouble}`,
    description: description.slice(0, length),
    customer_tier: pick(['standard', 'gold']),
  };
}

export const tickets = (prefix, count) => Array.from({ length: count }, (_, n) => ticket(prefix, n));
