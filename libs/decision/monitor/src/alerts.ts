import { truncate } from '#platform/core';
import type { DeciderKey, MonitorAlert, ValueScore } from './monitor-state.js';

const quoted = (value: string): string => `"${truncate(value, 60)}"`;

function nameOf({ decided_by, agrees, field }: DeciderKey, bothShares = false): string {
  const answers = `${decided_by === 'agent' ? "The agent's" : "Precedent's"} answers${field ? ` for ${field}` : ''}`;
  if (agrees === undefined || bothShares) return answers;
  return `${answers} that ${agrees ? 'match' : 'differ from'} precedent's guess`;
}

export const monitorAlerts = {
  valueDrifted: ({ field, value, answers, setAside }: ValueScore, contradictions: number): MonitorAlert => ({
    kind: 'drift',
    message:
      `${field} ${quoted(value)} is turning into ${setAside!.turnsInto.map(quoted).join(' or ')}: ` +
      `people changed ${contradictions} of the last ${answers.length} such decisions that they answered. ` +
      'It is no longer decided alone, and its older cases are set aside. If nothing has changed, undo this on the Quality page.',
  }),

  valueResumed: ({ field, value }: ValueScore): MonitorAlert => ({
    kind: 'recovery',
    message: `${field} ${quoted(value)} is decided alone again, from its recent cases.`,
  }),

  deciderSuspended: (key: DeciderKey, bothShares: boolean, target: number): MonitorAlert => ({
    kind: 'drift',
    message:
      `${nameOf(key, bothShares)} are now only suggestions: checks put them below the target of ${target}. ` +
      "They are decided alone again once reviewers' answers show that they meet it.",
  }),

  deciderResumed: (key: DeciderKey): MonitorAlert => ({
    kind: 'recovery',
    message: `${nameOf(key)} meet the target, and are decided alone again.`,
  }),
};
