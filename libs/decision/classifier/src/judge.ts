import { foldCase, type Evidence, type Fields } from '#platform/core';
import { labelOf } from './ballot.js';
import type { Calibration } from './calibration.js';
import type { Case, Probe, Question, ScoredCase } from './case.js';
import { BUCKETS, FeatureCache, featuresOf } from './features.js';
import { Model } from './model.js';
import { reasons } from './reasons.js';
import { Similarity } from './similarity.js';
import { Standing } from './standing.js';
import { trialsNeeded } from './statistics.js';
import type { TrackRecord } from './track-record.js';
import { poll, vote, type Vote } from './vote.js';

const EVIDENCE = 5;
const EVEN_RARITY = new Uint8Array(BUCKETS).fill(1);

export interface Judgement {
  /** The best guess. It lacks a field for which no neighbour has a usable label, and is null if that goes for all. */
  fields: Fields | null;
  /** Whether the guess may stand as the decision. */
  confident: boolean;
  /** The estimated chance that every field is right. */
  confidence: number;
  reason: string;
  evidence: Evidence[];
  /** Best first. */
  nearest: ScoredCase[];
}

/** Decides events from their neighbours. Keep one for as long as its calibration: it remembers what it works out. */
export class Judge {
  private readonly rarity: Uint8Array;
  private readonly similarity: Similarity;
  private readonly model: Model | undefined;
  private readonly standings = new Map<string, Standing>();

  constructor(
    private readonly calibration: Calibration | undefined,
    cache = new FeatureCache(),
  ) {
    this.rarity = calibration ? Buffer.from(calibration.rarity, 'base64') : EVEN_RARITY;
    this.similarity = new Similarity(this.rarity, calibration?.centre ?? null, cache);
    this.model = calibration?.model && new Model(calibration.model);
  }

  judge(probe: Probe, neighbours: Case[], question: Question): Judgement {
    const ranked = this.similarity.rank(probe, neighbours);
    const nearest = ranked.map((each) => ({ ...each.case, score: round(Math.max(0, each.similarity)) }));
    const closest = nearest.slice(0, EVIDENCE);
    const opinion = this.model?.opinionOf(featuresOf(probe.text, this.rarity));
    const votes = poll(ranked, question.fields, this.calibration?.model?.newest).map((each) => vote(each, opinion));
    const guess = {
      fields: votes.length > 0 ? Object.fromEntries(votes.map(({ field, label }) => [field, label])) : null,
      evidence: closest.map(({ id, score }) => ({ id, score })),
      nearest,
    };

    const asked = Object.keys(question.fields);
    const unlabelled = asked.find((field) => !votes.some((cast) => cast.field === field));
    if (unlabelled !== undefined || votes.length === 0) {
      const reason = unlabelled && neighbours.length > 0 ? reasons.unlabelled(unlabelled) : reasons.noCases();
      return { ...guess, confident: false, confidence: 0, reason };
    }

    const standing = this.standingOn(asked);
    const weakest = votes.reduce((a, b) => (b.margin < a.margin ? b : a));
    const familiarity = Math.min(...votes.map((cast) => cast.familiarity));
    const wording = Math.max(...ranked.map((each) => each.wording));
    const record = standing.recordFor(question.target, { wording, familiarity });
    // The trials say nothing of events further off than their own, so the chance falls away there.
    const reach = familiarity > 0 ? Math.min(1, familiarity / Math.max(0, record.leastFamiliarity)) ** 2 : 0;

    const objection =
      (weakest.disputed ? reasons.disputed(weakest) : undefined) ??
      (this.describes(probe, neighbours) ? undefined : reasons.unmeasured()) ??
      doubtHistory(standing, record, question.target) ??
      doubtEvent(weakest, familiarity, record, question.target);
    const agreeing = closest.filter((known) => votes.every((cast) => agrees(known, cast))).length;
    return {
      ...guess,
      confident: objection === undefined,
      confidence: Math.min(0.999, round(record.chance(weakest.margin) * reach)),
      reason: objection ?? reasons.decided(votes, agreeing, closest.length),
    };
  }

  /** False without a calibration, or with one made for another embedder or before most cases were erased. */
  private describes(probe: Probe, neighbours: Case[]): boolean {
    const { calibration } = this;
    if (!calibration) return false;
    return calibration.centre?.length === probe.vector?.length && neighbours.length * 2 >= calibration.shortlist;
  }

  private standingOn(fields: string[]): Standing {
    const key = JSON.stringify(fields);
    const standing = this.standings.get(key) ?? new Standing(this.calibration, fields);
    this.standings.set(key, standing);
    return standing;
  }
}

function doubtHistory(standing: Standing, record: TrackRecord, target: number): string | undefined {
  const needed = trialsNeeded(target);
  if (record.results.length < needed) return reasons.tooFew(record.results.length, needed, target);
  if (!standing.varied) return reasons.oneAnswer();
  return record.threshold(target) === Infinity ? reasons.unproven(target) : undefined;
}

function doubtEvent(weakest: Vote, familiarity: number, record: TrackRecord, target: number): string | undefined {
  if (familiarity < record.leastFamiliarity) return reasons.unfamiliar();
  if (weakest.margin < record.threshold(target)) return reasons.closeCall(weakest);
  return record.covers({ familiarity, margin: weakest.margin }) ? undefined : reasons.distant(weakest);
}

function agrees(known: Case, { field, label }: Vote): boolean {
  return foldCase(labelOf(known.fields, field) ?? '') === foldCase(label);
}

const round = (value: number): number => Math.round(value * 1000) / 1000;
