// The order that framebridge found, and how much of what it said still holds for a mended one.

import { Answers, pairKey } from "report/answers.js";
import { areEqual, expanded, memoised } from "report/arrays.js";
import { confirmedDirection, MIN_AGREEMENT } from "report/confirming.js";
import { data, isInMove } from "report/data.js";
import { LinkGraph } from "report/graph.js";
import { Order } from "report/order.js";

/** Only an answer makes a join certain. */
const MAX_CONFIDENCE = 0.9999;

export const graph = new LinkGraph(data.count, data.linkGraph);

const sequences = data.sequences.map((sequence) => ({
  ...sequence,
  frames: expanded(sequence.frames),
  confidence: expanded(sequence.confidence),
}));
const [repeats, copies] = data.repeats.map(expanded);

export const found = new Order(
  sequences.map((sequence) => sequence.frames),
  data.outliers,
  new Answers({
    ...data.answers,
    forwards: sequences
      .filter((sequence) => sequence.direction_confirmed)
      .map(({ frames, direction }) => (direction === "forward" ? frames : frames.toReversed())),
    story: data.shotOrderConfirmed ? sequences.flatMap((sequence) => sequence.frames) : [],
    faults: data.faults.map(({ record }) => record.answer ?? null),
  }),
  {
    repeats: new Map(repeats.map((frame, k) => [frame, copies[k]])),
    replaced: new Map(data.replaced),
    leftOut: new Set(data.leftOut),
  },
);

/** The direction that the model predicted. One that the user confirmed is among the answers. */
const predictedDirection = (sequence) =>
  sequence.direction_confirmed ? "unknown" : sequence.direction;

const isAsGiven = (sequence) =>
  sequence.direction_as_given && !(sequence.forward_probability < 0.5);

const foundConfidence = [].concat(...sequences.map(({ confidence }) => confidence.concat(0)));

/** The model's confidence that two frames are neighbours. */
export function confidenceOf(a, b) {
  if (found.areNeighbours(a, b) && !found.answers.areJoined(a, b)) {
    return foundConfidence[Math.min(found.placeOf[a], found.placeOf[b])];
  }
  return Math.min(MAX_CONFIDENCE, Number(graph.chance(a, b).toFixed(4)));
}

/** For each place the confidence of the join after it, or NaN where there is none. */
export const confidencesOf = memoised((order) => {
  const { frames, answers, placeOf } = order;
  const confidences = new Float64Array(frames.length).fill(Number.NaN);
  for (let place = 0; place < order.placed; place++) {
    if (order.joinedAfter(place))
      confidences[place] = confidenceOf(frames[place], frames[place + 1]);
  }
  // Without candidates, the model cannot score a join that was made by hand, so it counts as sure.
  const byHand = answers.arranged.filter((pair) => graph.isEmpty && !found.areNeighbours(...pair));
  for (const [a, b] of [...answers.joined, ...byHand, ...Object.values(answers.settled).flat()]) {
    if (order.areNeighbours(a, b)) confidences[Math.min(placeOf[a], placeOf[b])] = 1;
  }
  return confidences;
});

/** The places after which a doubtful join comes. Every count of doubts is of these. */
export const doubtsOf = memoised((order) => {
  const confidences = confidencesOf(order);
  return [...confidences.keys()].filter((place) => confidences[place] < data.sure);
});

/** The sequence as found, if these are its frames in its order. */
function foundAs(frames) {
  const sequence = sequences[found.numberOf[frames[0]]];
  return sequence && areEqual(frames, sequence.frames) ? sequence : undefined;
}

/**
 * The share of these frames' joins that run the same way (1) or the opposite way (-1) as in a
 * found sequence for which `isSuch` holds.
 */
function shareRunning(frames, way, isSuch) {
  const isKnown = (b, k) => found.areNeighbours(frames[k - 1], b) && !isInMove(b);
  const runs = (b, k) =>
    isKnown(b, k) &&
    found.placeOf[b] - found.placeOf[frames[k - 1]] === way &&
    isSuch(sequences[found.numberOf[b]]);
  const least = (frames.length - frames.filter(isInMove).length - 1) / 2;
  return frames.filter(runs).length / Math.max(1, frames.filter(isKnown).length, least);
}

function directionOf(frames) {
  const plays = (direction) => (sequence) => predictedDirection(sequence) === direction;
  const share = (direction, opposite) =>
    shareRunning(frames, 1, plays(direction)) + shareRunning(frames, -1, plays(opposite));
  if (share("forward", "backward") >= MIN_AGREEMENT) return "forward";
  return share("backward", "forward") >= MIN_AGREEMENT ? "backward" : "unknown";
}

/** The frames named by any answer that was added or taken back since the order was found. */
const answeredSince = memoised(({ answers }) => {
  const onlyIn = (pairs, others) => {
    const keys = new Set(others.map((pair) => pairKey(...pair)));
    return pairs.filter((pair) => !keys.has(pairKey(...pair)));
  };
  const changed = (kind) =>
    onlyIn(answers[kind], found.answers[kind]).concat(onlyIn(found.answers[kind], answers[kind]));
  const isNew = ({ isOfOrder }, k) => isOfOrder && answers.faults[k] !== found.answers.faults[k];
  const ends = data.faults.filter(isNew).map(({ record }) => [record.first - 1, record.last]);
  return [...changed("joined"), ...changed("parted"), ...ends].flat();
});

/** The sequences as an order file has them. An edited sequence loses its overall probabilities. */
export const describe = memoised((order) =>
  order.sequences.map((frames, number) => {
    const first = order.placeOf[frames[0]];
    const asFound = foundAs(frames);
    const original = asFound ?? foundAs(frames.toReversed());
    const isUntouched = !answeredSince(order).some((frame) => order.numberOf[frame] === number);
    const confirmed = confirmedDirection(order, frames);
    const asGiven = asFound
      ? asFound.direction_as_given
      : shareRunning(frames, 1, isAsGiven) >= MIN_AGREEMENT;
    return {
      frames,
      confidence: confidencesOf(order).subarray(first, first + frames.length - 1),
      direction: confirmed ?? (asFound ? predictedDirection(asFound) : directionOf(frames)),
      exact_probability: isUntouched ? original?.exact_probability : undefined,
      forward_probability: confirmed ? undefined : asFound?.forward_probability,
      direction_confirmed: confirmed ? true : undefined,
      is_loop: original?.is_loop,
      direction_as_given: asGiven && !confirmed ? true : undefined,
    };
  }),
);
