// The link graph: the model's log-odds that two frames are neighbours, before any answer.
//
// Exact copies share one picture. Its number is that of the one copy that has the links.

import { fromFloat16, unpacked } from "report/arrays.js";
import { UnionFind } from "report/unionfind.js";

const EMPTY = { pairs: [], log_odds: [], embedding: [], embedding_step: 1 };

const isCopy = ({ logOdds }) => logOdds === Number.POSITIVE_INFINITY;

function picturesOf(count, links) {
  const linked = new Uint32Array(count).map((_, frame) => frame);
  if (links.length === 0) return linked;
  const sets = new UnionFind(count);
  for (const { a, b } of links.filter(isCopy)) sets.unite(a, b);
  for (const { a, b } of links.filter((link) => !isCopy(link))) {
    linked[sets.root(a)] = a;
    linked[sets.root(b)] = b;
  }
  return linked.map((_, frame) => linked[sets.root(frame)]);
}

export class LinkGraph {
  #pictures;
  #points;
  #dimensions;
  #step;
  /** For each picture, a map from its candidates to their log-odds, likeliest first. */
  #links = new Map();
  /** For each picture that has copies, all frames that show it. */
  #copies = new Map();

  /** `packed` is an order file's `link_graph`, if it has one. */
  constructor(count, packed) {
    const arrays = packed ?? EMPTY;
    const pairs = unpacked(arrays.pairs, count <= 2 ** 16 ? Uint16Array : Uint32Array);
    const links = Array.from(unpacked(arrays.log_odds, Uint16Array), (bits, k) => ({
      a: pairs[2 * k],
      b: pairs[2 * k + 1],
      logOdds: fromFloat16(bits),
    }));
    this.count = count;
    this.isEmpty = !packed;
    this.#pictures = picturesOf(count, links);
    this.#points = unpacked(arrays.embedding, Int16Array);
    this.#dimensions = this.#points.length / count;
    this.#step = arrays.embedding_step;
    const weighed = links.filter((link) => !this.areCopies(link.a, link.b));
    for (const { a, b, logOdds } of weighed.sort((one, other) => other.logOdds - one.logOdds)) {
      if (this.linksOf(a).has(this.pictureOf(b))) continue;
      const [one, other] = [this.pictureOf(a), this.pictureOf(b)];
      this.#links.set(one, this.linksOf(one).set(other, logOdds));
      this.#links.set(other, this.linksOf(other).set(one, logOdds));
    }
    this.#pictures.forEach((picture, frame) => {
      if (picture === frame) return;
      if (!this.#copies.has(picture)) this.#copies.set(picture, [picture]);
      this.#copies.get(picture).push(frame);
    });
  }

  pictureOf(frame) {
    return this.#pictures[frame];
  }

  areCopies(a, b) {
    return this.#pictures[a] === this.#pictures[b];
  }

  /** All frames that show the same picture, this one included. */
  copiesOf(frame) {
    return this.#copies.get(this.#pictures[frame]) ?? [frame];
  }

  linksOf(frame) {
    return this.#links.get(this.#pictures[frame]) ?? new Map();
  }

  chance(a, b) {
    if (this.areCopies(a, b)) return 1;
    const logOdds = this.linksOf(a).get(this.#pictures[b]);
    return logOdds === undefined ? 0 : 1 / (1 + Math.exp(-logOdds));
  }

  /** The pictures that the model scored as this frame's neighbour, likeliest first. */
  candidatesOf(frame) {
    return [...this.linksOf(frame).keys()];
  }

  /** The squared distance between two frames in the embedding. */
  distance(a, b) {
    const [points, size] = [this.#points, this.#dimensions];
    let sum = 0;
    for (let k = 0; k < size; k++) {
      const gap = points[a * size + k] - points[b * size + k];
      sum += gap * gap;
    }
    return sum * this.#step * this.#step;
  }

  /** The `wanted` items of `among` whose frames are most like this item's, nearest first. */
  nearest(item, among, wanted, frameOf = (frame) => frame) {
    const found = [];
    for (const other of among) {
      const distance = this.distance(frameOf(item), frameOf(other));
      if (other === item || distance >= found[wanted - 1]?.distance) continue;
      const at = found.findLastIndex((near) => near.distance <= distance) + 1;
      found.splice(at, 0, { other, distance });
      found.length = Math.min(found.length, wanted);
    }
    return found.map((near) => near.other);
  }
}
