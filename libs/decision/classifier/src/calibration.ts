/** How confirmed cases fared when each was held out and judged by the others. All lists have an entry for each case. */
export interface Trials {
  /** How close its nearest neighbour was. */
  familiarity: number[];
  /** By field, in the order of `Calibration.fields`. Null where the case has no label. */
  outcomes: { margin: (number | null)[]; right: (0 | 1)[] }[];
}

/** The weights of a linear model, without those near zero. */
export interface StoredModel {
  /** A hash of the field and label that each column stands for. */
  columns: string[];
  /** How many weights each hashed gram has, a byte each in base64. */
  sizes: string;
  /** Gram by gram, a byte for the column and a signed byte for its weight, in base64. */
  entries: string;
}

/** What a pipeline's history says about itself. It holds no text and no labels. */
export interface Calibration {
  version: 1;
  fields: string[];
  /** For each field, whether the cases have more than one label. */
  varied: boolean[];
  /** Confirmed cases when it was made. */
  total: number;
  /** Distinct cases that were held out. */
  tried: number;
  /** The shortest list of neighbours that the store gave. */
  shortlist: number;
  /** The weight of each hashed gram, a byte each in base64. */
  rarity: string;
  /** The mean vector, with a semantic embedder. */
  centre: number[] | null;
  /** Only for a large history with the built-in embedder. Cases with a ref above `newest` were confirmed since. */
  model?: StoredModel & { newest: number };
  /** One case of each family of rewordings, judged without its family. */
  fresh: Trials;
  /** Cases that follow a template which others share, judged with those others. */
  templated: Trials;
}
