import { idsOf, isSolved, valuesWithId, type Pipeline } from '#contracts/pipeline';
import { checkLabels } from '#ingest/payload';
import { BadInput, textOf, truncate, valueAt, type Fields, type Json, type JsonObject } from '#platform/core';
import type { TicketState } from '#platform/store';

/** What a payload says under the pipeline's `feedback`. */
export interface DeskView {
  solved: boolean;
  /** The desk's values in our spelling, solved or not. */
  values: Fields;
  /** Why a solved ticket gave no answer, or not all of one. */
  problems: string[];
}

/** The most values for a field that are remembered as written. */
const MAX_UNECHOED = 8;

/** @param shown are the ticket's values, which settle it when several of ours share the desk's id. */
export function readDesk(pipeline: Pipeline, event: { payload: JsonObject; text: string }, shown: Fields): DeskView {
  const solved = isSolved(pipeline, event);
  const view: DeskView = { solved: solved === true, values: {}, problems: [] };
  if (typeof solved === 'object') view.problems.push(`feedback.when could not be checked (${solved.error}).`);
  for (const [field, path] of Object.entries(pipeline.feedback?.fields ?? {})) {
    const sent = [valueAt(event.payload, path) ?? null].flat().filter((item) => textOf(item).trim() !== '');
    const meant = new Set(sent.flatMap((item) => valuesFor(pipeline, field, item, shown[field])));
    const quoted = JSON.stringify(truncate(sent.map(textOf).join(', '), 80));
    if (meant.size === 1) view.values = { ...view.values, [field]: [...meant][0]! };
    else if (!view.solved) continue;
    else if (sent.length === 0) view.problems.push(`The desk gave no ${field}: ${path} is empty.`);
    else
      view.problems.push(
        `The desk's ${quoted} in ${path} stands for ${meant.size === 0 ? 'no' : 'more than one'} value of ${field}.`,
      );
  }
  return view;
}

/** The values of ours that one of the desk's can stand for: by `lookup`, or else by name. */
function valuesFor(pipeline: Pipeline, field: string, sent: Json, shown: string | undefined): string[] {
  const byId = valuesWithId(pipeline, field, sent).flatMap((value) => labelFor(pipeline, field, value));
  if (byId.length > 0) return shown !== undefined && byId.includes(shown) ? [shown] : byId;
  // An id that the table lacks must not become a new value of an open field.
  const hasTable = Object.hasOwn(pipeline.lookup ?? {}, field);
  return labelFor(pipeline, field, sent).filter((value) => !hasTable || field in idsOf(pipeline, { [field]: value }));
}

function labelFor(pipeline: Pipeline, field: string, sent: Json): string[] {
  try {
    return Object.values(checkLabels(pipeline, { [field]: sent }));
  } catch (error) {
    if (error instanceof BadInput) return [];
    throw error;
  }
}

/**
 * The values that a person at the desk has just given. Solving a ticket gives them all. While it stays solved, a value
 * counts only if it has changed, and not to one that we wrote.
 */
export function newAnswers({ solved, values }: DeskView, { solvedWith, unechoed }: TicketState): Fields {
  if (!solved) return {};
  if (!solvedWith) return values;
  return Object.fromEntries(
    Object.entries(values).filter(
      ([field, value]) => solvedWith[field] !== value && !unechoed?.[field]?.includes(value),
    ),
  );
}

/** The part of the state that follows the desk. `written` are the values that actions are about to get. */
export function followDesk(
  pipeline: Pipeline,
  { solved, values }: DeskView,
  state: TicketState,
  written: Fields,
): Pick<TicketState, 'solvedWith' | 'unechoed'> {
  const fields = pipeline.actions.length > 0 ? Object.keys(pipeline.feedback?.fields ?? {}) : [];
  const unechoed = fields.flatMap((field): [string, string[]][] => {
    const all = new Set([...(state.unechoed?.[field] ?? []), ...(written[field] ? [written[field]] : [])]);
    all.delete(values[field]!);
    return all.size > 0 ? [[field, [...all].slice(-MAX_UNECHOED)]] : [];
  });
  return {
    solvedWith: solved ? { ...state.solvedWith, ...values } : undefined,
    unechoed: unechoed.length > 0 ? Object.fromEntries(unechoed) : undefined,
  };
}

/**
 * Marks the values that have changed at the desk to one that we did not write. A new ticket's values are not marked,
 * since they may be defaults.
 * @param answers are the desk's, and are marked in any case.
 * @param corrected are the fields that the console has just changed, which lose their mark.
 */
export function followReassignments(
  pipeline: Pipeline,
  values: Fields,
  state: TicketState,
  { answers = {}, corrected = [] }: { answers?: Fields; corrected?: string[] },
): Pick<TicketState, 'deskValues' | 'reassigned'> {
  if (!pipeline.feedback || pipeline.actions.length === 0) return { deskValues: undefined, reassigned: undefined };
  // An imported answer is what the desk showed when it was exported.
  const before = state.deskValues ?? state.held;
  const changed = Object.entries(values).filter(
    ([field, value]) => before && before[field] !== value && !state.unechoed?.[field]?.includes(value),
  );
  const marked = Object.entries({ ...state.reassigned, ...Object.fromEntries(changed), ...answers }).filter(
    ([field]) => !corrected.includes(field),
  );
  return {
    deskValues: { ...state.deskValues, ...values },
    reassigned: marked.length > 0 ? Object.fromEntries(marked) : undefined,
  };
}
