// What it would cost to join two frames of a sequence, found by a search around them.
//
// It starts from the present path and works outwards, which is quick enough to try many joins.

import { Costs, REFUSAL } from "report/costs.js";
import { bestMove } from "report/kopt.js";
import { Tour } from "report/tour.js";

/** The gain, in nats, that holds a pair together during a trial. It outweighs any answer. */
const HELD_GAIN = 1e6;
/** How many of a frame's cheapest partners are tried. */
const MAX_CANDIDATES = 7;
/** A frame with more copies than this offers only its first and its last few. */
const MAX_COPIES_TRIED = 4;
/** How many similar frames are also tried, in case the true neighbour is not a candidate. */
const NEAREST_FRAMES = 12;

const byCost = (one, other) => one[0] - other[0];

export class Search {
  #graph;
  #answers;
  #candidates = new Map();
  #costs;
  #known = new Map();
  /** Each flip of a trial, as the flip that undoes it and what it cost. */
  #journal = [];
  /** The pair that a trial holds together. */
  #held = [];

  /** For each frame of `touched`, the search also tries the frames that are most like it. */
  constructor(frames, touched, graph, answers) {
    this.tour = new Tour(frames, graph.count);
    this.#graph = graph;
    this.#answers = answers;
    this.#costs = new Costs(frames, graph, answers);
    for (const frame of touched) {
      const wanted = NEAREST_FRAMES + answers.partedFrom(frame).length;
      this.#setCandidates(frame, graph.nearest(frame, frames, wanted));
    }
  }

  cost(a, b) {
    if (a === this.tour.gap || b === this.tour.gap) return 0;
    const key = Math.min(a, b) * this.tour.gap + Math.max(a, b);
    if (!this.#known.has(key)) this.#known.set(key, this.#costs.of(a, b));
    return this.#known.get(key);
  }

  #price = (a, b) =>
    (a === this.#held[0] && b === this.#held[1]) || (a === this.#held[1] && b === this.#held[0])
      ? -HELD_GAIN
      : this.cost(a, b);

  /** A node's cheapest partners as [cost, node], one of them being the path's end. */
  #candidatesOf = (node) => {
    if (node === this.tour.gap) return [];
    if (!this.#candidates.has(node)) this.#setCandidates(node, []);
    return this.#candidates.get(node);
  };

  /** Consider `others` as a frame's neighbours, beside its candidates. */
  #setCandidates(frame, others) {
    const few = (copies) =>
      copies.length > MAX_COPIES_TRIED
        ? [copies[0], ...copies.slice(1 - MAX_COPIES_TRIED)]
        : copies;
    const pictures = [frame, ...this.#graph.candidatesOf(frame)];
    const all = pictures.flatMap((picture) => few(this.#graph.copiesOf(picture)));
    const cheapest = [...new Set([...all, ...others])]
      .filter((other) => other !== frame && this.tour.has(other))
      .map((other) => [this.cost(frame, other), other])
      .sort(byCost)
      .slice(0, MAX_CANDIDATES);
    this.#candidates.set(frame, [...cheapest, [0, this.tour.gap]].sort(byCost));
  }

  #flip(before, start, end) {
    const after = this.tour.beside(end, this.tour.way(before, start));
    const added = this.cost(before, end) + this.cost(start, after);
    const cost = added - this.cost(before, start) - this.cost(end, after);
    this.tour.flip(before, start, end);
    this.#journal.push({ undo: [before, end, start], after, cost });
  }

  #touchedSince(mark) {
    return this.#journal.slice(mark).flatMap(({ undo, after }) => [...undo, after]);
  }

  /** Make exchanges at these nodes, and at those that they touch, until none gains. */
  #descend(nodes) {
    const waiting = new Set(nodes);
    for (const node of waiting) {
      waiting.delete(node);
      const mark = this.#journal.length;
      const flips = bestMove(this.tour, node, this.#price, this.#candidatesOf) ?? [];
      for (const flip of flips) this.#flip(...flip);
      for (const touched of this.#touchedSince(mark)) waiting.add(touched);
    }
  }

  /** Bring two frames side by side without parting any that answers have joined. */
  #bringTogether(a, b) {
    const { tour } = this;
    if (tour.areBeside(a, b)) return;
    const freeWays = (frame) =>
      [1, -1].filter((way) => this.cost(frame, tour.beside(frame, way)) > -REFUSAL);
    const sharedWays = () => freeWays(a).filter((way) => freeWays(b).includes(way));
    if (sharedWays().length === 0) {
      const chain = [b];
      const [outwards] = freeWays(b);
      while (!freeWays(chain.at(-1)).includes(-outwards)) {
        chain.push(tour.beside(chain.at(-1), -outwards));
      }
      this.#flip(tour.beside(b, outwards), b, chain.at(-1));
      if (tour.areBeside(a, b)) return;
    }
    const price = (way) => {
      const [afterA, afterB] = [tour.beside(a, way), tour.beside(b, way)];
      return this.cost(afterA, afterB) - this.cost(a, afterA) - this.cost(b, afterB);
    };
    const [way] = sharedWays().sort((one, other) => price(one) - price(other));
    this.#flip(a, tour.beside(a, way), b);
  }

  /** The frames that could be joined to this one instead of those that are. */
  rivalsOf(frame) {
    const { tour } = this;
    const shown = [frame, tour.beside(frame, 1), tour.beside(frame, -1)];
    const isNewPicture = (other) =>
      !shown.some((seen) => this.#graph.areCopies(seen, other)) && shown.push(other);
    return this.#candidatesOf(frame)
      .filter(([cost, other]) => other !== tour.gap && cost < REFUSAL)
      .map(([, other]) => other)
      .filter(isNewPicture)
      .filter((other) => !this.#answers.against(frame, other));
  }

  /** What joining a to b would cost, and the two neighbours that it gives each frame it touches. */
  weigh(a, b) {
    this.#bringTogether(a, b);
    this.#held = [a, b];
    this.#descend(this.#touchedSince(0));
    const cost = this.#journal.reduce((sum, flip) => sum + flip.cost, 0);
    const beside = (node) => [node, [this.tour.beside(node, 1), this.tour.beside(node, -1)]];
    const neighbours = new Map(this.#touchedSince(0).map(beside));
    while (this.#journal.length) this.tour.flip(...this.#journal.pop().undo);
    return { cost, neighbours };
  }
}
