import { NEAR_COPY, SAME_TEMPLATE, wordings, type Neighbour } from './similarity.js';

/** A case looks reworded when its nearest neighbour is close, and far closer than the rest of its shortlist. */
const REWORDED = { wording: 0.65, lead: 0.45 };
/** The share of cases that look reworded by chance, and the share at which a history is surely padded with them. */
const SHARE = { natural: 0.3, padded: 0.55 };

/**
 * The wording from which cases count as near-duplicates, given the neighbours of some of them.
 * A history with many close rewordings also has loose ones, so its threshold is lower.
 */
export function duplicateThreshold(shortlists: Neighbour[][]): number {
  const reworded = shortlists.filter(looksReworded).length / (shortlists.length || 1);
  const padding = (reworded - SHARE.natural) / (SHARE.padded - SHARE.natural);
  return NEAR_COPY - (NEAR_COPY - SAME_TEMPLATE) * Math.min(1, Math.max(0, padding));
}

function looksReworded(neighbours: Neighbour[]): boolean {
  const closeness = neighbours.map(({ wording }) => wording).sort((a, b) => b - a);
  const [nearest = 0] = closeness;
  const background = closeness[Math.floor(closeness.length * 0.75)] ?? 0;
  // Rewordings that fill the shortlist leave no background to stand out from.
  return nearest >= REWORDED.wording && (nearest - background >= REWORDED.lead || background >= SAME_TEMPLATE);
}

/** The fingerprints of the neighbours that reword the event, and of those that reword one of them. */
export function nearDuplicates(neighbours: Neighbour[], threshold: number): Set<number> {
  const close = neighbours.filter(({ wording }) => wording >= threshold).map(({ point }) => point.features);
  const found = new Set(close.map(({ fingerprint }) => fingerprint));
  for (const features of close.slice(0, 8)) {
    const rest = neighbours.map(({ point }) => point).filter((point) => !found.has(point.features.fingerprint));
    for (const [i, wording] of wordings(features, rest).entries())
      if (wording >= threshold) found.add(rest[i]!.features.fingerprint);
  }
  return found;
}
