/**
 * Solves (K + ridge I) a = s by Cholesky's method: the weights with which the neighbours add up to the event.
 * K has ones on its diagonal and `below` under it. Neighbours that repeat each other share one weight between them.
 */
export function ridgeWeights(below: number[][], similarities: number[], ridge: number): number[] {
  const size = similarities.length;
  const lower = new Float64Array(size * size);
  const weights = [...similarities];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = i === j ? 1 + ridge : below[i]![j]!;
      for (let k = 0; k < j; k++) rest -= lower[i * size + k]! * lower[j * size + k]!;
      lower[i * size + j] = i === j ? Math.sqrt(rest) : rest / lower[j * size + j]!;
    }
    for (let k = 0; k < i; k++) weights[i]! -= lower[i * size + k]! * weights[k]!;
    weights[i]! /= lower[i * size + i]!;
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) weights[i]! -= lower[k * size + i]! * weights[k]!;
    weights[i]! /= lower[i * size + i]!;
  }
  return weights;
}
