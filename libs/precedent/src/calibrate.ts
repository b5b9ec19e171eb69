import { setImmediate } from 'node:timers/promises';
import { foldCase } from '#core';
import type { Calibration, Trials } from './calibration.js';
import type { Case, Probe } from './case.js';
import { FeatureCache, GramCounts } from './features.js';
import { Similarity } from './similarity.js';
import { vote } from './vote.js';

export interface History {
  fields: string[];
  total: number;
  cases: Case[];
  neighboursOf(known: Case): Promise<{ probe: Probe; neighbours: Case[] }>;
}

export async function calibrate(history: History): Promise<Calibration> {
  const { fields, total } = history;
  const counts = new GramCounts();
  const distinct = history.cases.filter(({ text }) => counts.add(text));
  const rarity = counts.rarity();
  const similarity = new Similarity(rarity, null, new FeatureCache());
  const none = (): Trials => ({ familiarity: [], outcomes: fields.map(() => ({ margin: [], right: [] })) });
  const fresh = none();
  for (const known of distinct.slice(0, 2000)) {
    const { probe, neighbours } = await history.neighboursOf(known);
    const ranked = similarity.rank(probe, neighbours).filter(({ wording }) => wording < 0.99);
    const votes = vote(ranked, Object.fromEntries(fields.map((field) => [field, 'open'])));
    fresh.familiarity.push(ranked[0]?.similarity ?? 0);
    fields.forEach((field, i) => {
      const cast = votes.find((each) => each.field === field);
      fresh.outcomes[i]!.margin.push(known.fields[field] && cast ? cast.margin : null);
      fresh.outcomes[i]!.right.push(foldCase(cast?.label ?? '') === foldCase(known.fields[field] ?? '') ? 1 : 0);
    });
    await setImmediate();
  }
  const encoded = Buffer.from(rarity).toString('base64');
  return { version: 1, fields, total, shortlist: 0, rarity: encoded, centre: null, fresh, repeats: none() };
}
