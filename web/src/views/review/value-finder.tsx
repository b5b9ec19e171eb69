import { truncate } from '#platform/core';
import type { VNode } from 'preact';
import { useId, useLayoutEffect, useState } from 'preact/hooks';
import { fieldName, pluralize } from '../../lib/format.js';
import { matchingValues, type Choice } from './choices.js';

interface Props {
  choice: Choice;
  onChoose: (value: string, byKey: boolean) => void;
  /** The focus should leave the box. */
  onDone: () => void;
}

/** Finds a value by any of its words. Where every value has a key, it shows only once typing starts. */
export function ValueFinder({ choice, onChoose, onDone }: Props): VNode {
  const [typed, setTyped] = useState('');
  const [listing, setListing] = useState(false);
  const [marked, setMarked] = useState(0);
  const id = useId();
  const found = listing ? matchingValues(choice, typed) : [];
  useLayoutEffect(() => {
    document.getElementById(`${id}-${marked}`)?.scrollIntoView({ block: 'nearest' });
  }, [marked, listing]);

  const show = (text: string, list: boolean): void => {
    setTyped(text);
    setMarked(0);
    setListing(list);
  };
  const pick = (value: string, byKey: boolean): void => {
    onDone();
    // A new value is only selected, so that a slip in typing is not saved as a category.
    onChoose(value, byKey && choice.values.includes(value));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing || !(step || event.key === 'Escape' || event.key === 'Enter')) return;
    event.preventDefault();
    if (event.key === 'Escape') onDone();
    else if (!listing) setListing(true);
    else if (step) setMarked(Math.max(0, Math.min(found.length - 1, marked + step)));
    else if (found[marked] !== undefined && !event.repeat) pick(found[marked], true);
  };

  const needed = choice.open || choice.offered.length < choice.values.length;
  const among = choice.values.length > 0 ? `find among ${pluralize(choice.values.length, 'value')}` : '';
  return (
    <div class={needed ? 'finder' : 'finder unseen'}>
      <input
        type="text"
        role="combobox"
        aria-label={`Find a value for ${fieldName(choice.name)}`}
        aria-autocomplete="list"
        aria-expanded={listing}
        aria-controls={id}
        aria-activedescendant={found.length > 0 ? `${id}-${marked}` : undefined}
        placeholder={`Type to ${[among, choice.open && 'add a new one'].filter(Boolean).join(', or ')}`}
        autocomplete="off"
        tabIndex={needed ? 0 : -1}
        value={typed}
        onInput={(event) => show(event.currentTarget.value, true)}
        onClick={() => setListing(true)}
        onBlur={() => show('', false)}
        onKeyDown={onKeyDown}
      />
      {/* A press on the list must not take the focus, or the list would close before the click. */}
      <ul id={id} role="listbox" tabIndex={-1} hidden={!listing} onMouseDown={(event) => event.preventDefault()}>
        {found.map((value, at) => (
          <li id={`${id}-${at}`} role="option" aria-selected={at === marked} onClick={() => pick(value, false)}>
            {choice.values.includes(value) ? truncate(value, 120) : `Add “${value}” as a new value`}
          </li>
        ))}
        {found.length === 0 && <li class="quiet">No value matches.</li>}
      </ul>
    </div>
  );
}
