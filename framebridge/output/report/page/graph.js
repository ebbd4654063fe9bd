// The link graph: what the model believes of each pair of frames, before any answer.

import { fromFloat16, unpacked } from "report/arrays.js";

/** Keeps the model's odds within a thousand to one: where it needs answers, it is overconfident. */
const MODESTY = 1e-3;
/** In nats, for each factor of e in distance. Among unlikely joins, the shorter is the better. */
const DISTANCE_COST = 0.5;
/** In nats: more than any join can gain, so that copies stay side by side. */
const COPY_GAIN = 20;

const EMPTY = { pairs: [], log_odds: [], embedding: [] };

/** For each frame the first that shows the same picture, given the pairs that are copies. */
function originalsOf(count, copies) {
  const parents = Uint32Array.from({ length: count }, (_, frame) => frame);
  function root(frame) {
    while (parents[frame] !== parents[parents[frame]]) parents[frame] = parents[parents[frame]];
    return parents[frame];
  }
  for (const { a, b } of copies) {
    const roots = [root(a), root(b)];
    parents[Math.max(...roots)] = Math.min(...roots);
  }
  return parents.map((_, frame) => root(frame));
}

export class LinkGraph {
  #originals;
  #points;
  #dimensions;
  /** The distance across a usual join. */
  #usualStep;
  /** For each original, a map from its candidates to their chances, likeliest first. */
  #chances;
  /** For each original that has copies, all frames that show it, in the order found. */
  #copies = new Map();

  /** `packed` is an order file's `link_graph`, if it has one, and `sequences` are its order. */
  constructor(count, packed, sequences) {
    const arrays = packed ?? EMPTY;
    const pairs = unpacked(arrays.pairs, count <= 2 ** 16 ? Uint16Array : Uint32Array);
    const links = Array.from(unpacked(arrays.log_odds, Uint16Array), (bits, k) => ({
      a: pairs[2 * k],
      b: pairs[2 * k + 1],
      logOdds: fromFloat16(bits),
    }));
    const copies = links.filter(({ logOdds }) => logOdds === Number.POSITIVE_INFINITY);
    this.count = count;
    this.#originals = originalsOf(count, copies);
    this.#points = unpacked(arrays.embedding, Int16Array);
    this.#dimensions = this.#points.length / count;
    this.#chances = Array.from(this.#originals, () => new Map());
    for (const { a, b, logOdds } of links.sort((one, other) => other.logOdds - one.logOdds)) {
      this.#propose(a, b, 1 / (1 + Math.exp(-logOdds)));
    }
    const steps = [];
    for (const { frames, confidence } of sequences) {
      confidence.forEach((chance, k) => {
        this.#propose(frames[k], frames[k + 1], chance);
        steps.push(this.distance(frames[k], frames[k + 1]));
      });
      for (const frame of frames.filter((frame) => this.#originals[frame] !== frame)) {
        const original = this.#originals[frame];
        if (!this.#copies.has(original)) this.#copies.set(original, [original]);
        this.#copies.get(original).push(frame);
      }
    }
    const moving = Float64Array.from(steps.filter(Boolean)).sort();
    this.#usualStep = moving[moving.length >> 1] ?? 1;
  }

  #propose(a, b, chance) {
    const [one, other] = [this.#originals[a], this.#originals[b]];
    if (one === other || this.#chances[one].has(other)) return;
    this.#chances[one].set(other, chance);
    this.#chances[other].set(one, chance);
  }

  areCopies(a, b) {
    return this.#originals[a] === this.#originals[b];
  }

  /** All frames that show the same picture, this one included. */
  copiesOf(frame) {
    return this.#copies.get(this.#originals[frame]) ?? [frame];
  }

  chance(a, b) {
    const [one, other] = [this.#originals[a], this.#originals[b]];
    return one === other ? 1 : (this.#chances[one].get(other) ?? 0);
  }

  /** One frame for each picture that the model weighed as this frame's neighbour. */
  candidatesOf(frame) {
    return [...this.#chances[this.#originals[frame]].keys()];
  }

  /** Squared. */
  distance(a, b) {
    const size = this.#dimensions;
    let sum = 0;
    for (let k = 0; k < size; k++) {
      sum += (this.#points[a * size + k] - this.#points[b * size + k]) ** 2;
    }
    return sum;
  }

  /** The `wanted` frames of `among` that are most like this one, nearest first. */
  nearest(frame, among, wanted) {
    const found = [];
    for (const other of among) {
      const distance = this.distance(frame, other);
      if (other === frame || distance >= found[wanted - 1]?.distance) continue;
      found.splice(found.findLastIndex((near) => near.distance <= distance) + 1, 0, {
        other,
        distance,
      });
      found.length = Math.min(found.length, wanted);
    }
    return found.map((near) => near.other);
  }

  /** In nats. The likeliest path is the one whose joins cost least in all. */
  cost(a, b) {
    if (this.areCopies(a, b)) return -COPY_GAIN;
    const chance = this.chance(a, b);
    const odds = (chance + MODESTY) / (1 - chance + MODESTY);
    return DISTANCE_COST * Math.log1p(this.distance(a, b) / this.#usualStep) - Math.log(odds);
  }
}
