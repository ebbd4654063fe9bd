// Applies an answer, and solves its sequence again as `framebridge.order` would.

import { conflictWith } from "report/answers.js";
import { runsOf } from "report/arrays.js";
import { Costs } from "report/costs.js";
import { data } from "report/data.js";
import { confidenceOf, found } from "report/found.js";
import { cheapestPath } from "report/path.js";

/** If one picture is shown at several places, this many of them are tried as ends of its links. */
const PLACES_TRIED = 4;

/** The sequences that solving gave, and that nobody has changed since. */
const solved = new WeakSet();

/** Copies that stand side by side move as one, unless an answer names one of them. */
function runsOfCopies(parts, graph, costs) {
  const goesOn = (a, b) => graph.areCopies(a, b) && !costs.isNamed(a) && !costs.isNamed(b);
  const runs = parts.flatMap((frames) => runsOf(frames, goesOn));
  return runs.sort((one, other) => graph.pictureOf(one[0]) - graph.pictureOf(other[0]));
}

/** The likeliest path through all frames of these parts, as its runs of copies. */
function likeliestRuns(parts, graph, answers) {
  const costs = new Costs(parts.flat(), graph, answers);
  const runs = runsOfCopies(parts, graph, costs);
  const pictures = runs.map((run) => graph.pictureOf(run[0]));
  const nodeOf = new Map(runs.map((run, node) => [run[0], node]));
  const places = new Map(pictures.map((picture) => [picture, []]));
  pictures.forEach((picture, node) => {
    if (places.get(picture).length < PLACES_TRIED) places.get(picture).push(node);
  });
  const repeated = [...places.keys()].filter((picture) => places.get(picture).length > 1);
  const pairs = [...costs.listed, ...repeated.map((picture) => [picture, picture])].flatMap(
    ([a, b]) => places.get(a).flatMap((one) => places.get(b).map((other) => [one, other])),
  );
  for (const pair of [...answers.joined, ...answers.arranged]) {
    if (pair.every((frame) => nodeOf.has(frame))) pairs.push(pair.map((end) => nodeOf.get(end)));
  }
  const cost = (a, b) => costs.of(runs[a][0], runs[b][0]);
  const nearest = (node, among, wanted) =>
    graph.nearest(node, among, wanted, (other) => pictures[other]);
  return cheapestPath(runs.length, pairs, cost, nearest).map((node) => runs[node]);
}

/** The likeliest path, in the direction in which most of its joins already play. */
function likeliestPath(order, parts, graph, answers) {
  const runs = likeliestRuns(parts, graph, answers);
  let agreement = 0;
  for (let k = 1; k < runs.length; k++) {
    const [before, run] = [runs[k - 1], runs[k]];
    agreement += order.follows(before.at(-1), run[0]) - order.follows(run.at(-1), before[0]);
  }
  if (agreement < 0) runs.reverse();
  const isReversed = (run, k) =>
    order.follows(run.at(-1), runs[k - 1]?.[0]) || order.follows(runs[k + 1]?.at(-1), run[0]);
  const path = runs.flatMap((run, k) => (isReversed(run, k) ? run.toReversed() : run));
  solved.add(path);
  return path;
}

/**
 * The joins of a sequence that solving would undo even without a new answer, such as those of a
 * file that was edited by hand. Doubtful but plausible joins came from the model, and may change.
 */
function joinsToKeep(order, frames, graph) {
  if (solved.has(frames)) return [];
  const path = likeliestPath(order, [frames], graph, order.answers);
  const placeOf = new Map(path.map((frame, place) => [frame, place]));
  return frames
    .slice(1)
    .map((frame, k) => [frames[k], frame])
    .filter(([a, b]) => Math.abs(placeOf.get(a) - placeOf.get(b)) > 1)
    .filter((pair) => confidenceOf(...pair) >= data.sure || graph.chance(...pair) < 1 - data.sure);
}

/** The present answers, and the joins that these sequences should keep through solving. */
function answersKeeping(order, numbers, graph) {
  const kept = numbers.flatMap((number) => joinsToKeep(order, order.sequences[number], graph));
  return order.answers.with("arranged", kept);
}

function sequencesOf(order, frames) {
  const numbers = new Set(frames.map((frame) => order.numberOf[frame]));
  return [...numbers].filter((number) => number >= 0).sort((one, other) => one - other);
}

/** Answers that a and b are neighbours. This merges their sequences, or brings an outlier back. */
export function joined(order, a, b, graph) {
  const against = order.answers.against(a, b);
  if (against) throw conflictWith(against);
  if (order.areNeighbours(a, b) && graph.isEmpty) return order.withAnswer("joined", [[a, b]]);
  const numbers = sequencesOf(order, [a, b]);
  const answers = answersKeeping(order, numbers, graph).with("joined", [[a, b]]);
  const strays = [a, b].filter((frame) => order.numberOf[frame] < 0);
  const parts = [...numbers.map((number) => order.sequences[number]), strays];

  const sequences = order.sequences.filter((_, number) => !numbers.includes(number));
  sequences.splice(numbers[0] ?? sequences.length, 0, likeliestPath(order, parts, graph, answers));
  const outliers = order.outliers.filter((frame) => !strays.includes(frame));
  return order.replacing({ sequences, outliers, answers });
}

/** Answers that the pairs are not neighbours. A sequence splits only if no other path is found. */
export function parted(order, pairs, graph) {
  return solvedAgain(order, pairs, (answers) => answers.with("parted", pairs), graph);
}

/** Withdraws an answer. A sequence that it split is made whole again, if its parts still meet. */
export function takenBack(order, pair, graph) {
  const [one, next] = sequencesOf(order, pair);
  const [head, tail] = [order.sequences[one], order.sequences[next]];
  const meet = next === one + 1 && pair.includes(head.at(-1)) && pair.includes(tail[0]);
  if (meet && found.areNeighbours(...pair)) {
    const answers = order.answers.without([pair]);
    return order.with({ [one]: [head.concat(tail)], [next]: [] }, { answers });
  }
  return solvedAgain(order, [pair], (answers) => answers.without([pair]), graph);
}

/** Solves each sequence that holds both frames of a pair. With no candidates, nothing moves. */
function solvedAgain(order, pairs, change, graph) {
  if (graph.isEmpty) return order.replacing({ answers: change(order.answers) });
  const within = pairs.filter(([a, b]) => order.numberOf[a] === order.numberOf[b]);
  const numbers = sequencesOf(order, within.flat());
  const answers = change(answersKeeping(order, numbers, graph));
  const sequences = order.sequences.map((frames, number) =>
    numbers.includes(number) ? likeliestPath(order, [frames], graph, answers) : frames,
  );
  return order.replacing({ sequences, answers });
}
