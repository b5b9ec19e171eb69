/** The mean of the vectors, scaled to unit length. */
export function meanVector(vectors: Float32Array[]): Float32Array {
  const mean = new Float32Array(vectors[0]?.length ?? 0);
  for (const vector of vectors) for (let i = 0; i < mean.length; i++) mean[i]! += vector[i]!;
  normaliseVector(mean);
  return mean;
}

export function packVectors(vectors: Float32Array[]): Uint8Array {
  return Buffer.concat(vectors.map((vector) => new Uint8Array(vector.buffer, vector.byteOffset, vector.byteLength)));
}

export function unpackVectors(bytes: Uint8Array, count: number): Float32Array[] {
  // A copy, because bytes inside a message are seldom aligned for floats.
  const floats = new Float32Array(new Uint8Array(bytes).buffer);
  const length = floats.length / count;
  return Array.from({ length: count }, (_, index) => floats.subarray(index * length, (index + 1) * length));
}

/** Scales to unit length in place. False when the vector is zero or not finite. */
export function normaliseVector(vector: Float32Array): boolean {
  let squares = 0;
  for (let i = 0; i < vector.length; i++) squares += vector[i]! * vector[i]!;
  if (squares === 0 || !Number.isFinite(squares)) return false;
  const scale = 1 / Math.sqrt(squares);
  for (let i = 0; i < vector.length; i++) vector[i]! *= scale;
  return true;
}
