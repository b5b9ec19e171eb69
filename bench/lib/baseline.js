// TF-IDF with a linear SVM, written apart from the product's code so that the two share no fault.
const C = 0.3;
const EPOCHS = 15;

const wordsOf = ({ text }) => text.toLowerCase().match(/[\p{L}\p{N}_]{2,}/gu) ?? [];
const wordsAndPairs = (example) =>
  wordsOf(example).flatMap((word, i, all) => [word, ...(i ? [`${all[i - 1]} ${word}`] : [])]);

function pieces({ text }) {
  const found = [];
  for (const word of text.toLowerCase().split(/\s+/).filter(Boolean)) {
    const padded = ` ${word} `;
    for (let length = 2; length <= 5; length++)
      for (let at = 0; at + length <= padded.length; at++) found.push(padded.slice(at, at + length));
  }
  return found;
}

/** Gives a function from an example to its [index, weight] pairs: a unit vector for each kind of term, and a constant. */
function vectoriser(history) {
  let size = 1;
  const kinds = [wordsAndPairs, pieces, ({ tags }) => tags].map((termsOf) => {
    const terms = new Map();
    for (const example of history) {
      for (const term of new Set(termsOf(example))) {
        if (!terms.has(term)) terms.set(term, { index: size++, count: 0 });
        terms.get(term).count++;
      }
    }
    return (example) => {
      const counts = Map.groupBy(termsOf(example), (term) => terms.get(term));
      counts.delete(undefined);
      const pairs = [...counts].map(([{ index, count }, { length }]) => [
        index,
        (1 + Math.log(length)) * (1 + Math.log((history.length + 1) / (count + 1))),
      ]);
      const length = Math.sqrt(pairs.reduce((sum, [, weight]) => sum + weight ** 2, 0));
      return pairs.map(([index, weight]) => [index, weight / length]);
    };
  });
  const vectorOf = (example) => {
    const pairs = [[0, 1], ...kinds.flatMap((kind) => kind(example))];
    return { indexes: Int32Array.from(pairs, ([i]) => i), values: Float32Array.from(pairs, ([, value]) => value) };
  };
  return { size, vectorOf };
}

function dot(weights, { indexes, values }) {
  let sum = 0;
  for (let i = 0; i < indexes.length; i++) sum += weights[indexes[i]] * values[i];
  return sum;
}

/** One label against the rest, by dual coordinate descent on the squared hinge loss. */
function fit(vectors, signs, size) {
  const [weights, duals] = [new Float32Array(size), new Float64Array(vectors.length)];
  const squares = vectors.map(({ values }) => values.reduce((sum, value) => sum + value ** 2, 1 / (2 * C)));
  const order = [...vectors.keys()];
  for (let epoch = 1; epoch <= EPOCHS; epoch++) {
    const place = (n) => Math.imul(Math.imul(n, 0x9e3779b1) >>> epoch, 0x85ebca6b);
    for (const n of order.sort((a, b) => place(a) - place(b))) {
      const gradient = signs[n] * dot(weights, vectors[n]) - 1 + duals[n] / (2 * C);
      const step = Math.max(-duals[n], -gradient / squares[n]);
      if (step === 0) continue;
      duals[n] += step;
      const { indexes, values } = vectors[n];
      for (let i = 0; i < indexes.length; i++) weights[indexes[i]] += step * signs[n] * values[i];
    }
  }
  return weights;
}

/** Its accuracy on `future`, and the most that it could decide at the target with a threshold chosen in hindsight. */
export function baseline(history, future, target) {
  const { size, vectorOf } = vectoriser(history);
  const [past, later] = [history.map(vectorOf), future.map(vectorOf)];
  const scores = future.map(() => []);
  for (const label of new Set(history.map((example) => example.label))) {
    const weights = fit(
      past,
      history.map((example) => (example.label === label ? 1 : -1)),
      size,
    );
    later.forEach((vector, n) => scores[n].push({ label, score: dot(weights, vector) }));
  }
  const results = scores.map((list, n) => {
    const [best, second] = list.sort((a, b) => b.score - a.score);
    return { right: best.label === future[n].label, margin: best.score - (second?.score ?? 0) };
  });
  let [right, decided] = [0, 0];
  for (const [n, result] of results.sort((a, b) => b.margin - a.margin).entries()) {
    right += result.right;
    if (right >= target * (n + 1)) decided = n + 1;
  }
  return { accuracy: right / future.length, hindsightCoverage: decided / future.length };
}
