// Edits by hand. Each returns a new order, and never calls the solver, so nothing else moves.

import { Impossible } from "report/answers.js";
import { runsOf } from "report/arrays.js";
import { afterFlipping } from "report/confirming.js";
import { Costs } from "report/costs.js";
import { inputAround, isAtHome, withRunAtHome } from "report/homes.js";

/** The sequence around a run of places, as the frames before it, in it and after it. */
function split(order, first, last) {
  const { number, frames, at } = order.locate(first);
  const end = at + last - first + 1;
  return { number, head: frames.slice(0, at), run: frames.slice(at, end), tail: frames.slice(end) };
}

/** The changed order, with a note of the joins that the change made, so that solving keeps them. */
function arranged(order, changed) {
  const made = changed.frames
    .map((frame, place) => [frame, changed.frames[place + 1]])
    .filter((pair) => changed.areNeighbours(...pair) && !order.areNeighbours(...pair));
  const undone = order.answers.arranged.filter((pair) => !changed.areNeighbours(...pair));
  const homes = changed.answers.homes.filter((home) => home.some(changed.isOutlier));
  const answers = changed.answers.without(undone).with("arranged", made).replacing({ homes });
  const leftOut = new Set([...changed.omitted.leftOut].filter(changed.isOutlier));
  return changed.replacing({ answers, omitted: { leftOut } });
}

export function flipAll(order) {
  const answers = afterFlipping(order.answers, order.sequences);
  const sequences = order.sequences.map((frames) => frames.toReversed());
  return order.replacing({ sequences, answers });
}

/** The last frame of a sequence and the first of the next are neighbours. */
export function joinToNext(order, number) {
  const [one, next] = order.sequences.slice(number, number + 2);
  const answers = order.answers.with("joined", [[one.at(-1), next[0]]]);
  return order.with({ [number]: [one.concat(next)], [number + 1]: [] }, { answers });
}

/** These two are not neighbours, and their sequence ends between them. */
export const cut = (order, a, b) => order.withAnswer("parted", [[a, b]]);

/** One shot ends here and the next begins, as the video was made. Nothing moves. */
export function confirmCut(order, a, b) {
  const joined = order.withAnswer("joined", [[a, b]]);
  return joined.answering({ cuts: [...joined.answers.cuts, [a, b]] });
}

export function reverseRun(order, first, last) {
  const { number, head, run, tail } = split(order, first, last);
  return arranged(order, order.with({ [number]: [head.concat(run.toReversed(), tail)] }));
}

/** Sets for some outliers whether the video leaves them out, or shows them at its end. */
export function leaveOut(order, frames, areLeftOut = true) {
  const leftOut = new Set(order.omitted.leftOut);
  for (const frame of frames) leftOut[areLeftOut ? "add" : "delete"](frame);
  if (order.frames.every((frame) => leftOut.has(frame))) {
    throw new Impossible("the video would have no frame left");
  }
  const replaced = new Map(order.omitted.replaced);
  for (const frame of areLeftOut ? [] : frames) replaced.delete(frame);
  return order.replacing({ omitted: { leftOut, replaced } });
}

/** Makes a run into outliers that the video leaves out, and records where it was. */
export function setAside(order, first, last) {
  const { number, head, run, tail } = split(order, first, last);
  const homes = [order.sequences[number], ...order.answers.homes];
  const [outliers, answers] = [order.outliers.concat(run), order.answers.replacing({ homes })];
  const changed = order.with({ [number]: [head.concat(tail)] }, { outliers, answers });
  return arranged(order, leaveOut(changed, run));
}

/** Put a run, of a sequence or of the outliers, beside the frame at `target`. */
export function moveRun(order, first, last, target, after) {
  const { number, head, run, tail } = split(order, first, last);
  const source = head.concat(tail);
  const into = order.locate(target).number;
  const host = into === number ? source : order.sequences[into];
  const at = host.indexOf(order.frames[target]) + (after ? 1 : 0);
  const changes = { [number]: [source], [into]: [host.slice(0, at).concat(run, host.slice(at))] };
  return arranged(order, order.with(changes, { outliers: number < 0 ? source : order.outliers }));
}

/** The outliers, with those that were set aside together in one run. */
export function outlierRuns({ outliers, answers }) {
  const places = answers.homes.map((home) => new Map(home.map((frame, place) => [frame, place])));
  const homeOf = (frame) => places.find((home) => home.has(frame));
  return runsOf(outliers, (a, b) => {
    const home = homeOf(a);
    return home && home === homeOf(b) && home.get(a) + 1 === home.get(b);
  });
}

/** A run goes back where it was. An outlier that never had a place goes where it fits best. */
export function putBack(order, run, graph) {
  const homes = order.answers.homes.filter((home) => run.every((frame) => home.includes(frame)));
  // The latest home lacks the frames that were set aside before, and may be back by now.
  const home = homes.find((frames) => isAtHome(order, run, frames)) ?? homes[0];
  if (home || graph.isEmpty) {
    return arranged(order, withRunAtHome(order, run, home ?? inputAround(run[0])));
  }
  return arranged(order, atLeastCost(order, run[0], graph));
}

/** Inserts a frame where it costs least, beside a candidate if possible, or as a new sequence. */
function atLeastCost(order, frame, graph) {
  const { answers } = order;
  const costs = new Costs(order.frames, graph, answers);
  const cost = (a, b) => (b === undefined ? 0 : costs.of(a, b));
  const candidates = new Set(graph.candidatesOf(frame));
  let best = { fits: false, added: Number.POSITIVE_INFINITY };
  order.sequences.forEach((frames, number) => {
    for (let at = 0; at <= frames.length; at++) {
      const [a, b] = [frames[at - 1], frames[at]];
      if (answers.areJoined(a, b) || answers.areParted(frame, a) || answers.areParted(frame, b)) {
        continue;
      }
      const added = cost(frame, a) + cost(frame, b) - (at === 0 ? 0 : cost(a, b));
      const fits = candidates.has(a) || candidates.has(b);
      if (fits === best.fits ? added < best.added : fits) best = { fits, added, number, at };
    }
  });
  const outliers = order.outliers.filter((other) => other !== frame);
  if (best.number === undefined) {
    return order.replacing({ sequences: [...order.sequences, [frame]], outliers });
  }
  const widened = order.sequences[best.number].toSpliced(best.at, 0, frame);
  return order.with({ [best.number]: [widened] }, { outliers });
}
