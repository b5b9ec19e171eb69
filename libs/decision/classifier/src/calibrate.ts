import { setImmediate } from 'node:timers/promises';
import { foldCase } from '#platform/core';
import { labelOf } from './ballot.js';
import type { Calibration, Trials } from './calibration.js';
import { SHORTLIST, type Case, type History } from './case.js';
import { crossFit, type HeldOut } from './cross-fit.js';
import { FeatureCache, GramCounts } from './features.js';
import type { Opinion } from './model.js';
import { familyAmong, SAME_TEMPLATE, Similarity } from './similarity.js';
import { survey } from './survey.js';
import { poll, vote, type Poll } from './vote.js';

const MOST_TRIALS = 2000;
const SLICE_MS = 3;
/** With fewer families of cases than this, no model is trained. */
const FEWEST_FOR_MODEL = 1000;

/** A case with what its neighbours said, for each kind of trial that it takes part in. */
type Hearing = HeldOut & Pick<Case, 'fields'> & { fresh: Poll[]; templated: Poll[] };

/** Holds confirmed cases out one at a time and records how the others would have judged them. */
export async function calibrate(history: History): Promise<Calibration> {
  const { fields, total } = history;
  const breathe = pacer();
  const counts = new GramCounts();
  const distinct: Case[] = [];
  const cases = shuffled(history.cases);
  for (const known of cases) {
    if (counts.add(known.text)) distinct.push(known);
    await breathe();
  }
  const rarity = counts.rarity();
  const sample = distinct.filter((known) => fields.some((field) => labelOf(known.fields, field))).slice(0, MOST_TRIALS);
  const cache = new FeatureCache();
  const { centre, kinship } = await survey(history, sample, new Similarity(rarity, null, cache), breathe);
  const similarity = new Similarity(rarity, centre, cache);

  const asked = Object.fromEntries(fields.map((field) => [field, 'open' as const]));
  const hearings: Hearing[] = [];
  const represented = new Set<number>();
  let shortlist = SHORTLIST;
  for (const known of sample) {
    const { probe, neighbours } = await history.neighboursOf(known);
    shortlist = Math.min(shortlist, neighbours.length);
    const others = similarity.rank(probe, neighbours).filter(({ copy }) => !copy);
    const followsTemplate = others.some(({ wording }) => wording >= SAME_TEMPLATE);

    // A family of rewordings is one piece of evidence, and none of them may vouch for another.
    const family = familyAmong(others, kinship);
    const isFirst = ![...family].some((relative) => represented.has(relative.case.ref));
    if (isFirst) represented.add(known.ref);
    const strangers = others.filter((other) => !family.has(other));
    const fresh = isFirst ? poll(strangers, asked) : [];
    hearings.push({
      text: known.text,
      fields: known.fields,
      family: [...family].map(({ features }) => features.fingerprint),
      fresh,
      templated: !followsTemplate ? [] : family.size === 0 ? fresh : poll(others, asked),
    });
    await breathe();
  }

  // The model reads wording only, and would dilute what a semantic embedder knows.
  const worthTraining = centre === null && represented.size >= FEWEST_FOR_MODEL;
  const trained = worthTraining ? await crossFit({ ...history, cases }, hearings, rarity, breathe) : undefined;
  const fresh = noTrials(fields);
  const templated = noTrials(fields);
  for (const [i, hearing] of hearings.entries()) {
    addTrial(fresh, fields, hearing, hearing.fresh, trained?.opinions[i]);
    addTrial(templated, fields, hearing, hearing.templated, trained?.opinions[i]);
    await breathe();
  }

  return {
    version: 1,
    fields,
    varied: fields.map((field) => hasSeveralLabels(distinct, field)),
    total,
    tried: sample.length,
    shortlist,
    rarity: Buffer.from(rarity).toString('base64'),
    centre,
    model: trained && { ...trained.model, newest: cases.reduce((most, { ref }) => Math.max(most, ref), 0) },
    fresh,
    templated,
  };
}

function noTrials(fields: string[]): Trials {
  return { familiarity: [], outcomes: fields.map(() => ({ margin: [], right: [] })) };
}

function addTrial(trials: Trials, fields: string[], known: Hearing, polls: Poll[], opinion?: Opinion): void {
  const votes = polls.map((each) => vote(each, opinion));
  if (votes.length === 0) return;
  trials.familiarity.push(roundDown(Math.min(...votes.map(({ familiarity }) => familiarity))));
  fields.forEach((field, column) => {
    const truth = labelOf(known.fields, field);
    const cast = votes.find((each) => each.field === field);
    trials.outcomes[column]!.margin.push(truth && cast ? roundDown(cast.margin) : null);
    trials.outcomes[column]!.right.push(truth && cast && foldCase(cast.label) === foldCase(truth) ? 1 : 0);
  });
}

function hasSeveralLabels(cases: Case[], field: string): boolean {
  const written = new Set(cases.map((known) => labelOf(known.fields, field)));
  return new Set([...written].filter((label) => label !== undefined).map(foldCase)).size > 1;
}

/** Imports are often sorted by label. The order is fixed, so that every replica draws the same sample. */
function shuffled(cases: Case[]): Case[] {
  const place = ({ ref }: Case): number => Math.imul(ref, 0x9e3779b1);
  return cases.toSorted((a, b) => place(a) - place(b));
}

/** Gives a function that lets live traffic through once a slice of time has been used. */
function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < SLICE_MS) return;
    await setImmediate();
    since = performance.now();
  };
}

const roundDown = (value: number): number => Math.floor(value * 1000) / 1000;
