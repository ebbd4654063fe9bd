// An order that never changes and never breaks an answer. Mending gives a new one.
//
// A place counts frames from 0 through the sequences and then the outliers.

import { Conflict } from "report/answers.js";

function cutWhereParted(frames, answers) {
  const pieces = [];
  frames.forEach((frame, k) => {
    if (k === 0 || answers.areParted(frames[k - 1], frame)) pieces.push([]);
    pieces.at(-1).push(frame);
  });
  return pieces.length === 1 ? [frames] : pieces;
}

export class Order {
  /** `sequences` are lists of frames. Throws a Conflict if a joined pair is not side by side. */
  constructor(sequences, outliers, answers) {
    this.sequences = sequences.flatMap((frames) => cutWhereParted(frames, answers));
    this.outliers = outliers;
    this.answers = answers;
    this.frames = this.sequences.flat().concat(outliers);
    this.placed = this.frames.length - outliers.length;
    this.placeOf = new Int32Array(this.frames.length);
    this.frames.forEach((frame, place) => {
      this.placeOf[frame] = place;
    });
    /** For each frame the number of its sequence; the outliers are number -1. */
    this.numberOf = new Int32Array(this.frames.length).fill(-1);
    this.sequences.forEach((frames, number) => {
      for (const frame of frames) this.numberOf[frame] = number;
    });
    const broken = answers.joined.filter((pair) => !this.areNeighbours(...pair));
    if (broken.length) throw new Conflict(broken);
  }

  /** The sequence that holds a place, or the outliers: its number, its frames and its bounds. */
  locate(place) {
    const number = this.numberOf[this.frames[place]];
    const frames = this.sequences[number] ?? this.outliers;
    const first = this.placeOf[frames[0]];
    return { number, frames, first, last: first + frames.length - 1, at: place - first };
  }

  areNeighbours(a, b) {
    const together = this.numberOf[a] >= 0 && this.numberOf[a] === this.numberOf[b];
    return together && Math.abs(this.placeOf[a] - this.placeOf[b]) === 1;
  }

  /** Whether b comes straight after a in a sequence. */
  follows(a, b) {
    return this.areNeighbours(a, b) && this.placeOf[a] < this.placeOf[b];
  }

  neighboursOf(frame) {
    const beside = [-1, 1].map((way) => this.frames[this.placeOf[frame] + way]);
    return beside.filter((other) => this.areNeighbours(frame, other));
  }

  joinedAfter(place) {
    return this.areNeighbours(this.frames[place], this.frames[place + 1]);
  }

  /** This order with each numbered sequence replaced by a list of others. */
  with(changes, { outliers = this.outliers, answers = this.answers } = {}) {
    const sequences = this.sequences.flatMap((frames, number) => changes[number] ?? [frames]);
    return new Order(sequences, outliers, answers);
  }
}
