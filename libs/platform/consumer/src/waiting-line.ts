import type { Claim } from './claim.js';

const BATCH_BYTES = 4 * 2 ** 20;

/** The messages that a replica holds but has not started, and the rules by which they form batches. */
export class WaitingLine {
  private claims: Claim[] = [];

  get length(): number {
    return this.claims.length;
  }

  join(claim: Claim): void {
    this.claims.push(claim);
  }

  /** Back to its place in the stream's order. */
  rejoin(claim: Claim): void {
    const next = this.claims.findIndex(({ message }) => message.seq > claim.message.seq);
    this.claims.splice(next === -1 ? this.claims.length : next, 0, claim);
  }

  /** From the front, as many as the limit, their size and their own need for solitude allow. */
  takeBatch(limit: number, eligible: (claim: Claim) => boolean): Claim[] {
    const batch: Claim[] = [];
    let bytes = 0;
    for (const claim of this.claims) {
      if (!eligible(claim)) continue;
      limit = Math.min(limit, claim.company);
      if (batch.length > 0 && (batch.length >= limit || bytes + claim.size > BATCH_BYTES)) break;
      batch.push(claim);
      bytes += claim.size;
    }
    const taken = new Set(batch);
    this.claims = this.claims.filter((claim) => !taken.has(claim));
    return batch;
  }

  takeAll(): Claim[] {
    return this.claims.splice(0);
  }
}
