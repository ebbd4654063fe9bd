// An immutable order, which always agrees with its answers. Each edit returns a new one.
//
// A place counts frames from 0 through the sequences and then the outliers.

import { conflictWith } from "report/answers.js";
import { indicesIn, runsOf } from "report/arrays.js";
import { data } from "report/data.js";

function cutWhereParted(frames, answers) {
  if (answers.parted.length === 0) return frames.length ? [frames] : [];
  const pieces = runsOf(frames, (a, b) => !answers.areParted(a, b));
  return pieces.length === 1 ? [frames] : pieces;
}

export class Order {
  /**
   * `sequences` are lists of frames. Throws if a joined pair is not side by side.
   *
   * `omitted` has the frames whose pictures the video does not show. Its `repeats` map a frame to
   * its copy, and have no place. Its `replaced` map a frame to the one that is held in its place.
   * Its `leftOut` is a set of outliers.
   */
  constructor(sequences, outliers, answers, omitted) {
    this.sequences = sequences.flatMap((frames) => cutWhereParted(frames, answers));
    Object.assign(this, { outliers, answers, omitted });
    this.frames = [].concat(...this.sequences, outliers);
    this.placed = this.frames.length - outliers.length;
    /** For each frame its place, or -1. */
    this.placeOf = indicesIn(this.frames, data.count);
    /** For each frame the number of its sequence, or -1. */
    this.numberOf = new Int32Array(data.count).fill(-1);
    this.sequences.forEach((frames, number) => {
      for (const frame of frames) this.numberOf[frame] = number;
    });
    const broken = answers.joined.find((pair) => !this.areNeighbours(...pair));
    if (broken) throw conflictWith(broken);
  }

  /** The sequence that holds a place, or the outliers: its number, its frames and its bounds. */
  locate(place) {
    const number = this.numberOf[this.frames[place]];
    const frames = this.sequences[number] ?? this.outliers;
    const first = this.placeOf[frames[0]];
    return { number, frames, first, last: first + frames.length - 1, at: place - first };
  }

  isInSequence = (frame) => this.numberOf[frame] >= 0;

  isOutlier = (frame) => this.placeOf[frame] >= this.placed;

  /** Whether it is an outlier, such as a blend, in whose place the video repeats another frame. */
  isCovered = (frame) =>
    this.isOutlier(frame) && this.isInSequence(this.omitted.replaced.get(frame));

  isLeftOut = (frame) =>
    this.isOutlier(frame) && (this.omitted.leftOut.has(frame) || this.isCovered(frame));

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

  /** The frame that the video shows in this one's place: itself, or a repeated neighbour. */
  shownFor(frame) {
    const { replaced } = this.omitted;
    if (!replaced.has(frame) || !this.isInSequence(frame)) return frame;
    const { frames, at } = this.locate(this.placeOf[frame]);
    let [start, stop] = [at, at];
    while (replaced.has(frames[start])) start--;
    while (replaced.has(frames[stop])) stop++;
    const asFound = replaced.get(frames[start + 1]) === frames[stop];
    return (asFound ? frames[stop] : (frames[start] ?? frames[stop])) ?? frame;
  }

  replacing({ omitted, ...changes }) {
    const { sequences, outliers, answers } = { ...this, ...changes };
    return new Order(sequences, outliers, answers, { ...this.omitted, ...omitted });
  }

  /** This order with each numbered sequence replaced by a list of others. */
  with(changes, others) {
    const sequences = this.sequences.flatMap((frames, number) => changes[number] ?? [frames]);
    return this.replacing({ sequences, ...others });
  }

  /** This order with an answer about some pairs. Nothing moves. */
  withAnswer(kind, pairs) {
    return this.replacing({ answers: this.answers.with(kind, pairs) });
  }

  answering(changes) {
    return this.replacing({ answers: this.answers.replacing(changes) });
  }
}
