// A path closed into a ring by one extra node, and changed only by reversing stretches of it.

import { indicesIn } from "report/arrays.js";

export class Tour {
  #nodes;
  #places;

  /** `count` is the number of frames in all, and so also the extra node's number. */
  constructor(frames, count) {
    this.gap = count;
    this.#nodes = Int32Array.from([count, ...frames]);
    this.#places = indicesIn(this.#nodes, count + 1);
  }

  has(node) {
    return this.#places[node] >= 0;
  }

  /** The next node if `way` is 1, and the previous node if it is -1. */
  beside(node, way) {
    const size = this.#nodes.length;
    return this.#nodes[(this.#places[node] + way + size) % size];
  }

  areBeside(a, b) {
    return this.beside(a, 1) === b || this.beside(a, -1) === b;
  }

  steps(start, end, way) {
    const size = this.#nodes.length;
    return ((this.#places[end] - this.#places[start]) * way + size) % size;
  }

  /** The way that leads from a node to one beside it. */
  way(from, to) {
    return this.beside(from, 1) === to ? 1 : -1;
  }

  /** Reverse the stretch from `start` to `end` that leads away from `before`. */
  flip(before, start, end) {
    const [nodes, places, size] = [this.#nodes, this.#places, this.#nodes.length];
    const [first, last] = this.way(before, start) === 1 ? [start, end] : [end, start];
    let [place, length] = [places[first], this.steps(first, last, 1) + 1];
    // Reversing all the rest gives the same ring.
    if (2 * length > size) [place, length] = [place + length, size - length];
    for (let low = place, high = place + length - 1; low < high; low++, high--) {
      const one = nodes[low % size];
      const other = nodes[high % size];
      nodes[low % size] = other;
      nodes[high % size] = one;
      places[other] = low % size;
      places[one] = high % size;
    }
  }

  path() {
    const place = this.#places[this.gap];
    return [...this.#nodes.subarray(place + 1), ...this.#nodes.subarray(0, place)];
  }
}
