export { calibrate } from './calibrate.js';
export type { Calibration } from './calibration.js';
export { SHORTLIST, type Case, type History, type Probe, type Question, type ScoredCase } from './case.js';
export { FeatureCache } from './features.js';
export { Judge, type Judgement } from './judge.js';
export { tradeoff, type Tradeoff } from './tradeoff.js';
