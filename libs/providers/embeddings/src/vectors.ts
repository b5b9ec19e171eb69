/** Reads a list of numbers, or base64 of little-endian 32-bit floats. A server may send either, whichever was asked for. */
export function decodeVector(encoded: unknown): Float32Array | undefined {
  if (Array.isArray(encoded) && encoded.length > 0) {
    return new Float32Array(encoded.map((value) => (typeof value === 'number' ? value : Number.NaN)));
  }
  if (typeof encoded !== 'string') return undefined;
  const bytes = Buffer.byteLength(encoded, 'base64');
  if (bytes === 0 || bytes % 4 !== 0) return undefined;
  const vector = new Float32Array(bytes / 4);
  return Buffer.from(vector.buffer).write(encoded, 'base64') === bytes ? vector : undefined;
}
