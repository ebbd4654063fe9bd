// Disjoint sets of the numbers 0, 1, 2 and so on. Each set is known by its lowest.

export class UnionFind {
  #parents;

  constructor(count) {
    this.#parents = Uint32Array.from({ length: count }, (_, member) => member);
  }

  root(member) {
    const parents = this.#parents;
    let node = member;
    while (parents[node] !== node) {
      parents[node] = parents[parents[node]];
      node = parents[node];
    }
    return node;
  }

  /** False if they were in one set already. */
  unite(a, b) {
    const [one, other] = [this.root(a), this.root(b)];
    this.#parents[Math.max(one, other)] = Math.min(one, other);
    return one !== other;
  }
}
