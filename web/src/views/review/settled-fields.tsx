import type { EventRecord } from '#contracts/api';
import type { VNode } from 'preact';
import { DECIDER_LABELS, deciderOf, fieldName } from '../../lib/format.js';
import { Label } from '../../parts/inline.js';

interface Props {
  decision: NonNullable<EventRecord['decision']>;
  names: string[];
  onCorrect: (name: string) => void;
}

/** The fields that the reviewer is not asked for, each of which can still be corrected. */
export function SettledFields({ decision, names, onCorrect }: Props): VNode {
  return (
    <ul class="settled" aria-label="Already decided">
      {names.map((name) => (
        <li key={name} class="row spread">
          <div>
            {fieldName(name)}:{' '}
            <strong>
              <Label value={decision.fields[name] ?? ''} />
            </strong>
            <div class="quiet small">Already decided by {DECIDER_LABELS[deciderOf(decision, name)].toLowerCase()}</div>
          </div>
          <button type="button" class="link" aria-label={`Change ${fieldName(name)}`} onClick={() => onCorrect(name)}>
            Change
          </button>
        </li>
      ))}
    </ul>
  );
}
