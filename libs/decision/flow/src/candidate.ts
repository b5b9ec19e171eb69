import type { Lane } from '#platform/bus';
import type { JsonObject } from '#platform/core';

/** An event to decide, whether it is live, replayed or only tried. */
export interface Candidate {
  id: string;
  key: string;
  /** Orders it among events of the same time. */
  revision: number;
  payload: JsonObject;
  text: string;
  occurredAt: number;
  memoryKey?: string | undefined;
  value?: number | undefined;
  /** Its vector, by model. One that is missing is made when it is needed. */
  vectors: Map<string, Float32Array>;
  lane: Lane;
}
