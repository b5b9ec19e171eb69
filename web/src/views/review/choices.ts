import type { PipelineSummary, Story } from '#contracts/api';
import { foldCase, type Fields } from '#platform/core';

/** There are nine number keys. */
const [KEYS, LIKELY, MATCHES] = [9, 6, 8];

/** What a person can answer for one decision field. */
export interface Choice {
  name: string;
  open: boolean;
  values: string[];
  /** The values that have a number key. */
  offered: string[];
  suggested: string | undefined;
}

/** The suggestions, and the order of a long list, come from `guesses` and `neighbours` alone. */
export function choicesFor({ fields }: PipelineSummary, guesses: Fields, neighbours: Story['neighbours']): Choice[] {
  return Object.entries(fields).map(([name, field]) => {
    // A series pipeline's `needs_review` value asks for an answer, so it is not offered as one.
    const usable = (value: string | undefined): value is string =>
      value !== undefined && value !== 'needs_review' && (field.open || field.values.includes(value));
    const guess = guesses[name];
    const likely = [...new Set([guess, ...neighbours.map((near) => near.fields[name])].filter(usable))];
    const values = [...new Set([...field.values.filter(usable), ...likely])];
    // A short list keeps its order, so that each value keeps its number key.
    const offered = values.length <= KEYS ? values : likely.slice(0, LIKELY);
    return { name, open: field.open, values, offered, suggested: usable(guess) ? guess : undefined };
  });
}

const plain = (text: string): string => foldCase(text.replace(/[_-]/g, ' '));

/** The values that hold every typed word, best first. An open field also offers the text itself. */
export function matchingValues({ values, open }: Choice, typed: string): string[] {
  const wanted = plain(typed);
  const rank = (value: string): number =>
    [wanted === plain(value), plain(value).startsWith(wanted), true].indexOf(true);
  const holding = (parts: string[]): string[] =>
    values.filter((value) => parts.every((part) => ` ${plain(value)}`.includes(part)));
  const atWordStarts = holding(wanted.split(' ').map((word) => ` ${word}`));
  const found = (atWordStarts.length > 0 ? atWordStarts : holding(wanted.split(' '))).sort((a, b) => rank(a) - rank(b));
  if (!wanted) return found;
  const isNew = open && !found.some((value) => plain(value) === wanted);
  return [...found.slice(0, MATCHES), ...(isNew ? [typed.trim()] : [])];
}
