/** How confirmed cases fared when they were held out and classified. All lists have an entry for each case. */
export interface Trials {
  /** How close its nearest neighbour was. */
  familiarity: number[];
  /** By field, in the order of `Calibration.fields`. Null where the case has no label. */
  outcomes: { margin: (number | null)[]; right: (0 | 1)[] }[];
}

/** The weights of a linear model, without those near zero. */
export interface StoredWeights {
  /** How many weights each feature has, a byte each in base64. */
  sizes: string;
  /** Feature by feature, a byte for the column and a signed byte for its weight, in base64. */
  entries: string;
}

/** A linear model of one input. Its own weights are those for the whole text. */
export interface StoredModel extends StoredWeights {
  /** A hash of the field and label that each column stands for. */
  columns: string[];
  /** Cases with a ref above this were confirmed since training. */
  newest: number;
  /** The models of the other inputs that some field uses, by the input's name. */
  others?: Record<string, StoredWeights>;
  /** By input and column, its share of the score. Version 1 has the whole text alone. */
  shares?: Record<string, number[]>;
}

/** What a pipeline's history says about itself. It holds no text and no labels. */
export interface Calibration {
  /** Version 1 was measured with the neighbours' fit as the main score, and is still applied that way. */
  version: 1 | 2;
  fields: string[];
  /** A digest of the pipeline's keys that say how to read a case. The caller sets it. Not in version 1. */
  inputs?: string;
  /** For each field, whether the cases have more than one label. */
  varied: boolean[];
  /** Distinct cases that were held out. */
  tried: number;
  /** How many neighbours an event could expect. */
  neighbours?: number;
  /** Version 1's name for `neighbours`. Release 0.1.0 decides nothing without it, so version 2 must leave it out. */
  shortlist?: number;
  /** The weight of each hashed gram, a byte each in base64. */
  rarity: string;
  /** The mean vector, with a semantic embedder. */
  centre: number[] | null;
  model?: StoredModel;
  /** The fields whose trials went clearly better with the neighbours' fit beside the model. Not in version 1. */
  blended?: string[];
  /** The refs of the latest cases that came as feedback. Not in version 1. */
  feedback?: number[];
  /** One case of each group of near-duplicates, classified without its group. */
  fresh: Trials;
  /** Cases that follow a template which others share, classified with those others. */
  templated: Trials;
}
