// What the user has said of the frames. Each change gives new answers.

const NONE = [];

export const pairKey = (a, b) => (a < b ? `${a} ${b}` : `${b} ${a}`);

/** Thrown for a step that would break an answer. `pairs` are the answers in its way. */
export class Conflict extends Error {
  constructor(pairs) {
    super("an answer is in the way");
    this.pairs = pairs;
  }
}

/** Thrown for a step that cannot be taken. Its message says why. */
export class Impossible extends Error {}

function partners(pairs) {
  const found = new Map();
  for (const [a, b] of pairs) {
    found.set(a, [...(found.get(a) ?? []), b]);
    found.set(b, [...(found.get(b) ?? []), a]);
  }
  return (frame) => found.get(frame) ?? NONE;
}

export class Answers {
  /**
   * `joined` pairs are neighbours, and `parted` pairs are not. `arranged` pairs came together
   * by hand: solving leaves them be, but nobody has vouched for them. Each of `forwards` is
   * frames that play forwards, as is each of `flipped`, if only because the user has flipped it.
   * `story` is all frames in an order of shots that was confirmed. `homes` are the sequences that
   * frames were set aside from, latest first. `faults` has the answer to each fault, and `settled`
   * the joins that each of those answers vouches for.
   */
  constructor(given) {
    const none = { joined: [], parted: [], cuts: [], arranged: [], forwards: [], flipped: [] };
    Object.assign(this, none, { story: [], homes: [], faults: [], settled: {} }, given);
    this.joinedTo = partners(this.joined);
    this.partedFrom = partners(this.parted);
    this.arrangedBy = partners(this.arranged);
  }

  isCut(a, b) {
    return this.cuts.some((pair) => pairKey(...pair) === pairKey(a, b));
  }

  withCut(pair) {
    return this.replacing({ cuts: [...this.cuts, pair] });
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
      cuts: kept("cuts"),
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
