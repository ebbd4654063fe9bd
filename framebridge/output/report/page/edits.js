// Changes by hand, each of which does just what it says and gives a new order.

import { withDirections } from "report/confirming.js";
import { Costs } from "report/costs.js";
import { Order } from "report/order.js";

const reversed = (frames) => frames.toReversed();

/** The sequence around a run of places, as the frames before it, in it and after it. */
function split(order, first, last) {
  const { number, frames, at } = order.locate(first);
  const end = at + last - first + 1;
  return { number, head: frames.slice(0, at), run: frames.slice(at, end), tail: frames.slice(end) };
}

/** The changed order, with a note of the joins that the change made, so that solving keeps them. */
function arranged(order, changes, outliers = order.outliers) {
  const changed = order.with(changes, { outliers });
  const made = changed.frames
    .map((frame, place) => [frame, changed.frames[place + 1]])
    .filter((pair) => changed.areNeighbours(...pair) && !order.areNeighbours(...pair));
  const undone = order.answers.arranged.filter((pair) => !changed.areNeighbours(...pair));
  return changed.with({}, { answers: order.answers.without(undone).with("arranged", made) });
}

export function flipAll(order) {
  if (order.sequences.length === 1) return flip(order, 0);
  return new Order(order.sequences.map(reversed), order.outliers, order.answers);
}

/** To flip one sequence is to say that it now plays forwards. */
export function flip(order, number) {
  const frames = reversed(order.sequences[number]);
  return withDirections(order.with({ [number]: [frames] }), [frames]);
}

export function moveSequence(order, from, to) {
  const sequences = order.sequences.toSpliced(from, 1).toSpliced(to, 0, order.sequences[from]);
  return new Order(sequences, order.outliers, order.answers);
}

/** The last frame of a sequence and the first of the next are neighbours. */
export function joinToNext(order, number) {
  const [one, next] = order.sequences.slice(number, number + 2);
  const answers = order.answers.with("joined", [[one.at(-1), next[0]]]);
  return order.with({ [number]: [one.concat(next)], [number + 1]: [] }, { answers });
}

/** These two are not neighbours, and their sequence ends between them. */
export function cut(order, a, b) {
  return order.with({}, { answers: order.answers.with("parted", [[a, b]]) });
}

export function reverseRun(order, first, last) {
  const { number, head, run, tail } = split(order, first, last);
  return arranged(order, { [number]: [head.concat(reversed(run), tail)] });
}

export function setAside(order, first, last) {
  const { number, head, run, tail } = split(order, first, last);
  return arranged(order, { [number]: [head.concat(tail)] }, order.outliers.concat(run));
}

/** Put a run, of a sequence or of the outliers, beside the frame at `target`. */
export function moveRun(order, first, last, target, after) {
  const { number, head, run, tail } = split(order, first, last);
  const source = head.concat(tail);
  const into = order.locate(target).number;
  const host = into === number ? source : order.sequences[into];
  const at = host.indexOf(order.frames[target]) + (after ? 1 : 0);
  const changes = { [number]: [source], [into]: [host.slice(0, at).concat(run, host.slice(at))] };
  return arranged(order, changes, number < 0 ? source : order.outliers);
}

/** Put an outlier where it costs least, beside a candidate if it can. With no sequence, it starts one. */
export function putBack(order, frame, graph) {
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
  if (best.number === undefined) return new Order([...order.sequences, [frame]], outliers, answers);
  const widened = order.sequences[best.number].toSpliced(best.at, 0, frame);
  return arranged(order, { [best.number]: [widened] }, outliers);
}
