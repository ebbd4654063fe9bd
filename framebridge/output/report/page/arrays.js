// Helpers for arrays, and for the compact forms in which they are stored.

/** A typed array of this `Kind`, from its little-endian bytes as lines of base64. */
export function unpacked(lines, Kind) {
  const characters = atob(lines.join(""));
  const bytes = new Uint8Array(characters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = characters.charCodeAt(k);
  return new Kind(bytes.buffer);
}

/** The number that a 16-bit float stands for. Few browsers have an array of them. */
export function fromFloat16(bits) {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

/** Undoes run-length coding, in which a run is [first value, length, step]. */
export function expanded(runs) {
  const values = [];
  for (const run of runs) {
    const [first, length, step] = Array.isArray(run) ? run : [run, 1, 0];
    for (let k = 0; k < length; k++) values.push(first + k * step);
  }
  return values;
}

export function asRuns(values) {
  const runs = [];
  for (let start = 0, stop = 1; start < values.length; start = stop++) {
    const step = values[stop] - values[start];
    while (Math.abs(step) === 1 && values[stop] - values[stop - 1] === step) stop++;
    runs.push(stop - start > 1 ? [values[start], stop - start, step] : values[start]);
  }
  return runs;
}

export const range = (first, last) => expanded([[first, last - first + 1, 1]]);

/** For each whole number below `count`, its index in `values`, or -1. */
export function indicesIn(values, count) {
  const indices = new Int32Array(count).fill(-1);
  for (let k = 0; k < values.length; k++) indices[values[k]] = k;
  return indices;
}

export const areEqual = (one, other) =>
  one.length === other.length && one.every((item, k) => item === other[k]);

/** The items in runs, each of which lasts while `goesOn(previous, item)`. */
export function runsOf(items, goesOn) {
  const runs = [];
  items.forEach((item, k) => {
    if (k > 0 && goesOn(items[k - 1], item)) runs.at(-1).push(item);
    else runs.push([item]);
  });
  return runs;
}

/** Memoises a function whose only argument is an immutable object. */
export function memoised(compute) {
  const known = new WeakMap();
  return (key) => (known.has(key) ? known : known.set(key, compute(key))).get(key);
}

/** FNV-1a, as six hexadecimal digits. */
export function hashOf(text) {
  let hash = 0x811c9dc5;
  for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), 0x01000193);
  return (hash >>> 8).toString(16).padStart(6, "0");
}
