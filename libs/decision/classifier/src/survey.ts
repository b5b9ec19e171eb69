import type { Case, History } from './case.js';
import { NEAR_COPY, SAME_TEMPLATE, type Neighbour, type Similarity } from './similarity.js';

const SURVEYED = 200;

/** A case looks reworded when its nearest neighbour is close, and far closer than the rest of its shortlist. */
const REWORDED = { wording: 0.65, lead: 0.45 };
/** The share of cases that look reworded by chance, and the share at which a history is surely padded with them. */
const SHARE = { natural: 0.3, padded: 0.55 };

export interface Survey {
  /** The mean vector, with a semantic embedder. */
  centre: number[] | null;
  /** Cases whose wording is at least this close count as one family. */
  kinship: number;
}

/** A first look at a few cases, for what the trials must know before they start. */
export async function survey(
  history: History,
  sample: Case[],
  similarity: Similarity,
  breathe: () => Promise<void>,
): Promise<Survey> {
  const surveyed = sample.slice(0, SURVEYED);
  const vectors: Float32Array[] = [];
  let reworded = 0;
  for (const known of surveyed) {
    const { probe, neighbours } = await history.neighboursOf(known);
    if (probe.vector) vectors.push(probe.vector);
    if (looksReworded(similarity.rank({ text: probe.text }, neighbours))) reworded++;
    await breathe();
  }
  // Where close rewordings abound, so do loose ones, and a family must take those in too.
  const padding = (reworded / (surveyed.length || 1) - SHARE.natural) / (SHARE.padded - SHARE.natural);
  const kinship = NEAR_COPY - (NEAR_COPY - SAME_TEMPLATE) * Math.min(1, Math.max(0, padding));
  return { centre: meanOf(vectors), kinship };
}

function looksReworded(ranked: Neighbour[]): boolean {
  const wordings = ranked.filter(({ copy }) => !copy).map(({ wording }) => wording);
  const [nearest = 0] = wordings;
  const background = wordings[Math.floor(wordings.length * 0.75)] ?? 0;
  // A family that fills the shortlist leaves no background to stand out from.
  return nearest >= REWORDED.wording && (nearest - background >= REWORDED.lead || background >= SAME_TEMPLATE);
}

function meanOf(vectors: Float32Array[]): number[] | null {
  const mean = (i: number): number => vectors.reduce((sum, vector) => sum + vector[i]!, 0) / vectors.length;
  return vectors[0] ? Array.from(vectors[0], (_, i) => Number(mean(i).toPrecision(4))) : null;
}
