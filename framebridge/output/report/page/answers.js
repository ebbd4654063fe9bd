// The user's answers about the frames. They are immutable: each change returns a new object.

import { pairName } from "report/data.js";

const NONE = [];

export const pairKey = (a, b) => (a < b ? `${a} ${b}` : `${b} ${a}`);

/** Thrown for an edit that cannot be made. Its message says why. */
export class Impossible extends Error {}

/** The error for an edit that would contradict the answer that this pair are neighbours. */
export function conflictWith(pair) {
  const answer = `you said that ${pairName(pair)} are neighbours`;
  return new Impossible(`${answer}. Take that answer back first, in the Watch view`);
}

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
   * - `joined`: pairs that are neighbours. `cuts` are those of them at which the shot changes.
   * - `parted`: pairs that are not neighbours.
   * - `arranged`: pairs that an edit by hand brought together. Solving keeps them together, but
   *   they do not count as confirmed.
   * - `forwards`: lists of frames that were confirmed to play forwards.
   * - `flipped`: lists of frames that are taken to play forwards because the user flipped them.
   * - `story`: all frames, in the order of shots that was confirmed.
   * - `homes`: the sequences that frames were set aside from, latest first.
   * - `faults`: the answer to each fault. `settled` has the joins that each such answer confirms.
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
    const kept = (kind) => [kind, this[kind].filter((pair) => !keys.has(pairKey(...pair)))];
    return this.replacing(Object.fromEntries(["joined", "parted", "cuts", "arranged"].map(kept)));
  }

  /** The joined pair that forbids this join, which would make a third neighbour or a ring. */
  against(a, b) {
    if (this.areJoined(a, b)) return null;
    const full = [a, b].find((frame) => this.joinedTo(frame).length === 2);
    if (full !== undefined) return [full, this.joinedTo(full)[0]];
    // Follow the chain of joined frames from a to its other end.
    let [end, next] = [a, this.joinedTo(a)[0]];
    while (next !== undefined) [end, next] = [next, this.joinedTo(next).find((f) => f !== end)];
    return end === b ? [a, this.joinedTo(a)[0]] : null;
  }
}
