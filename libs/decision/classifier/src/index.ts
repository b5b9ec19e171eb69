export { calibrate } from './calibrate.js';
export type { Calibration } from './calibration.js';
export { SHORTLIST, type Case, type PastCase, type Probe, type DecisionGoal, type ScoredCase } from './case.js';
export { Classifier, type Classification, type FieldClassification } from './classifier.js';
export { FeatureCache } from './features.js';
export { inputNames, partsOf, wholeTextOf } from './inputs.js';
export { tradeoff, tradeoffByField, type Tradeoff } from './tradeoff.js';
