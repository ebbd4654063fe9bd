// What the user has said of the frames. Each change gives new answers.

export const pairKey = (a, b) => (a < b ? `${a} ${b}` : `${b} ${a}`);

/** Thrown for a step that would break an answer. `pairs` are the answers in its way. */
export class Conflict extends Error {
  constructor(pairs) {
    super("an answer is in the way");
    this.pairs = pairs;
  }
}

function partners(pairs) {
  const found = new Map();
  for (const [a, b] of pairs) {
    found.set(a, [...(found.get(a) ?? []), b]);
    found.set(b, [...(found.get(b) ?? []), a]);
  }
  return (frame) => found.get(frame) ?? [];
}

export class Answers {
  /**
   * `joined` pairs are neighbours, and `parted` pairs are not. `arranged` pairs came together
   * by hand: solving leaves them be, but nobody has vouched for them. Each of `forwards` is
   * frames that play forwards, and `story` is all frames in an order of shots that was confirmed.
   */
  constructor({ joined = [], parted = [], arranged = [], forwards = [], story = [] }) {
    Object.assign(this, { joined, parted, arranged, forwards, story });
    this.joinedTo = partners(joined);
    this.partedFrom = partners(parted);
    this.arrangedBy = partners(arranged);
  }

  areJoined(a, b) {
    return this.joinedTo(a).includes(b);
  }

  areParted(a, b) {
    return this.partedFrom(a).includes(b);
  }

  replacing(changes) {
    return new Answers({ ...this, ...changes });
  }

  /** A new answer replaces an earlier one about the same pair. */
  with(kind, pairs) {
    const rest = this.without(pairs);
    return rest.replacing({ [kind]: [...rest[kind], ...pairs] });
  }

  without(pairs) {
    const keys = new Set(pairs.map((pair) => pairKey(...pair)));
    const kept = (kind) => this[kind].filter((pair) => !keys.has(pairKey(...pair)));
    return this.replacing({
      joined: kept("joined"),
      parted: kept("parted"),
      arranged: kept("arranged"),
    });
  }

  /** The frames that answers string together, from one that has a free side. */
  chainFrom(frame) {
    const chain = [frame];
    let next = this.joinedTo(frame)[0];
    while (next !== undefined) {
      chain.push(next);
      next = this.joinedTo(next).find((other) => other !== chain.at(-2));
    }
    return chain;
  }

  /** The answers that keep two frames from being joined: a third neighbour, or a ring. */
  against(a, b) {
    if (this.areJoined(a, b)) return [];
    const full = [a, b].find((frame) => this.joinedTo(frame).length === 2);
    if (full !== undefined) return this.joinedTo(full).map((other) => [full, other]);
    return this.chainFrom(a).at(-1) === b ? [[a, this.joinedTo(a)[0]]] : [];
  }
}
