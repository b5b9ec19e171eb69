import type { Evidence, Fields } from '#core';
import type { Calibration } from './calibration.js';
import type { Case, Probe, Question, ScoredCase } from './case.js';
import { FeatureCache, GramCounts } from './features.js';
import { Similarity } from './similarity.js';
import { TrackRecord } from './track-record.js';
import { vote } from './vote.js';

export interface Judgement {
  fields: Fields | null;
  confident: boolean;
  confidence: number;
  reason: string;
  evidence: Evidence[];
  nearest: ScoredCase[];
}

export class Judge {
  private readonly similarity: Similarity;

  constructor(
    private readonly calibration: Calibration | undefined,
    cache = new FeatureCache(),
  ) {
    const rarity = calibration ? Buffer.from(calibration.rarity, 'base64') : new GramCounts().rarity();
    this.similarity = new Similarity(rarity, calibration?.centre ?? null, cache);
  }

  judge(probe: Probe, neighbours: Case[], question: Question): Judgement {
    const ranked = this.similarity.rank(probe, neighbours);
    const votes = vote(ranked, question.fields);
    const nearest = ranked.map((neighbour) => ({ ...neighbour.case, score: neighbour.similarity }));
    const margin = Math.min(1, ...votes.map((each) => each.margin));
    const columns = Object.keys(question.fields).map((field) => this.calibration?.fields.indexOf(field) ?? -1);
    const threshold = this.calibration
      ? new TrackRecord(this.calibration.fresh, columns).threshold(question.target)
      : Infinity;
    const confident = votes.length === columns.length && margin >= threshold;
    return {
      fields: votes.length ? Object.fromEntries(votes.map(({ field, label }) => [field, label])) : null,
      confident,
      confidence: 1 / (1 + Math.exp(-8 * margin)),
      reason: confident ? 'The closest confirmed cases agree.' : 'The confirmed cases do not settle it.',
      evidence: nearest.slice(0, 5).map(({ id, score }) => ({ id, score })),
      nearest,
    };
  }
}
