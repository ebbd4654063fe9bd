// Putting frames back where they were. Their *home* is a list of frames that they once stood among.

import { range } from "report/arrays.js";
import { data, fileOf } from "report/data.js";

/** A frame's file, in the input's order. All photos count as one file. */
export function inputAround(frame) {
  const { first, last, still } = fileOf(frame);
  return still ? range(0, data.count - 1) : range(first, last);
}

/** 1 if most steps between these frames run with `rankOf`, and -1 if they run against it. */
export function wayOf(frames, rankOf) {
  let sum = 0;
  for (let k = 1; k < frames.length; k++) {
    const step = rankOf(frames[k]) - rankOf(frames[k - 1]);
    if (Math.abs(step) === 1) sum += step;
  }
  return sum < 0 ? -1 : 1;
}

/** The nearest frames on each side of the run in its home, of those that are in a sequence. */
function sidesOf(order, run, home) {
  const at = home.indexOf(run[0]);
  return [home.slice(0, at).findLast(order.isInSequence), home.slice(at).find(order.isInSequence)];
}

/** Whether the gap that the run left is still there. */
export const isAtHome = (order, run, home) => order.areNeighbours(...sidesOf(order, run, home));

/** The gap in `host` with the fewest frames on the wrong side of the run, and its direction. */
function bestGap(host, run, home, beside, wayIn) {
  const ranks = new Map(home.map((frame, rank) => [frame, rank]));
  const way = wayIn?.(host) ?? wayOf(host, (frame) => ranks.get(frame));
  const near = host.indexOf(beside) + 0.5;
  let [wrong, best] = [0, { at: 0, wrong: 0 }];
  host.forEach((frame, k) => {
    wrong += way * Math.sign(ranks.get(frame) - ranks.get(run[0])) || 0;
    const isNearer = Math.abs(k + 1 - near) < Math.abs(best.at - near);
    if (wrong < best.wrong || (wrong === best.wrong && isNearer)) best = { at: k + 1, wrong };
  });
  return { at: best.at, way };
}

/** Puts outliers or repeats back in their home. `wayIn`, if given, tells a sequence's direction. */
export function withRunAtHome(order, frames, home, wayIn) {
  const named = new Set(frames);
  const run = home.filter((frame) => named.has(frame));
  const outliers = order.outliers.filter((frame) => !named.has(frame));
  const [before, after] = sidesOf(order, run, home);
  const number = order.numberOf[before ?? after];
  const host = order.sequences[number];
  if (!host) return order.replacing({ sequences: [...order.sequences, run], outliers });
  const [left, right] = [before, after].map((frame) => host.indexOf(frame));
  const { at, way } = order.areNeighbours(before, after)
    ? { at: Math.max(left, right), way: right - left }
    : bestGap(host, run, home, before ?? after, wayIn);
  const widened = host.slice(0, at).concat(way > 0 ? run : run.toReversed(), host.slice(at));
  return order.with({ [number]: [widened] }, { outliers });
}
