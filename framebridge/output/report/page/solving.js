// An answer, and the order solved again around it.

import { Conflict } from "report/answers.js";
import { Order } from "report/order.js";
import { Search } from "report/search.js";

/** How many look-alikes a frame is offered, in case its true neighbour is no candidate. */
const LOOK_ALIKES = 12;

/** A search of these frames that also tries, for each of `touched`, the frames most like it. */
export function searchOf(frames, touched, graph, answers) {
  const search = new Search(frames, graph, answers);
  for (const frame of touched) {
    const wanted = LOOK_ALIKES + answers.partedFrom(frame).length;
    search.offer(frame, graph.nearest(frame, frames, wanted));
  }
  return search;
}

/** The path the way round in which most of its joins already play. */
function turnedLike(order, path) {
  let agreement = 0;
  for (let k = 1; k < path.length; k++) {
    const [a, b] = [path[k - 1], path[k]];
    if (order.areNeighbours(a, b)) agreement += order.placeOf[b] - order.placeOf[a];
  }
  return agreement < 0 ? path.reverse() : path;
}

/** "These are neighbours." Frames of two sequences make one of them, and an outlier comes back. */
export function joined(order, a, b, graph) {
  const against = order.answers.against(a, b);
  if (against.length) throw new Conflict(against);
  const answers = order.answers.with("joined", [[a, b]]);
  if (order.areNeighbours(a, b)) return order.with({}, { answers });

  const numbers = [...new Set([a, b].map((frame) => order.numberOf[frame]))]
    .filter((number) => number >= 0)
    .sort((one, other) => one - other);
  const strays = [a, b].filter((frame) => order.numberOf[frame] < 0);
  const parts = [...numbers.map((number) => order.sequences[number]), strays];
  const seams = parts.flatMap((part) => (part.length ? [part[0], part.at(-1)] : []));
  const search = searchOf(parts.flat(), [a, b], graph, answers);
  search.bringTogether(a, b);
  const path = turnedLike(order, search.solve([a, b, ...seams]));

  const sequences = order.sequences.filter((_, number) => !numbers.includes(number));
  sequences.splice(numbers[0] ?? sequences.length, 0, path);
  const outliers = order.outliers.filter((frame) => !strays.includes(frame));
  return new Order(sequences, outliers, answers);
}

/** "These are not." A sequence is cut only if no other way through it is found. */
export function parted(order, pairs, graph) {
  const touched = pairs.filter((pair) => order.areNeighbours(...pair)).flat();
  return solvedAround(order, touched, order.answers.with("parted", pairs), graph);
}

export function takenBack(order, pair, graph) {
  return solvedAround(order, pair, order.answers.without([pair]), graph);
}

function solvedAround(order, touched, answers, graph) {
  const changes = {};
  for (const number of new Set(touched.map((frame) => order.numberOf[frame]))) {
    if (number < 0) continue;
    const own = touched.filter((frame) => order.numberOf[frame] === number);
    const search = searchOf(order.sequences[number], own, graph, answers);
    changes[number] = [turnedLike(order, search.solve(own))];
  }
  return order.with(changes, { answers });
}
