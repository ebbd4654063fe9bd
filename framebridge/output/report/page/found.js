// The order that framebridge found, and how much of what it said still holds for a mended one.

import { Answers } from "report/answers.js";
import { AGREEMENT, confirmedDirection } from "report/confirming.js";
import { data } from "report/data.js";
import { LinkGraph } from "report/graph.js";
import { Order } from "report/order.js";

/** Only an answer makes a join certain. */
const MOST_CONFIDENCE = 0.9999;

export const graph = new LinkGraph(data.names.length, data.linkGraph);

export const found = new Order(
  data.sequences.map((sequence) => sequence.frames),
  data.outliers,
  new Answers({
    ...data.answers,
    forwards: data.sequences
      .filter((sequence) => sequence.direction_confirmed)
      .map(({ frames, direction }) => (direction === "forward" ? frames : frames.toReversed())),
    story: data.shotOrderConfirmed ? data.sequences.flatMap((sequence) => sequence.frames) : [],
  }),
);

/** The model's word on a sequence's direction. The user's is among the answers. */
const modelsDirection = (sequence) =>
  sequence.direction_confirmed ? "unknown" : sequence.direction;

const foundConfidence = data.sequences.flatMap((sequence) => [...sequence.confidence, 0]);

/** The model's confidence that two frames are neighbours. */
export function confidenceOf(a, b) {
  if (found.areNeighbours(a, b) && !found.answers.areJoined(a, b)) {
    return foundConfidence[Math.min(found.placeOf[a], found.placeOf[b])];
  }
  return Math.min(MOST_CONFIDENCE, Number(graph.chance(a, b).toFixed(4)));
}

/** For each place the confidence of the join after it, or NaN where there is none. */
export function confidencesOf(order) {
  return Float64Array.from(order.frames, (frame, place) => {
    if (!order.joinedAfter(place)) return Number.NaN;
    const next = order.frames[place + 1];
    return order.answers.areJoined(frame, next) ? 1 : confidenceOf(frame, next);
  });
}

/** The sequence as found, if these are its frames in its order. */
function foundAs(frames) {
  const sequence = data.sequences[found.numberOf[frames[0]]];
  const same = sequence?.frames.length === frames.length;
  return same && frames.every((frame, k) => frame === sequence.frames[k]) ? sequence : undefined;
}

/** The share of a sequence's joins that run with (1) or against (-1) such found sequences. */
function shareRunning(frames, way, direction) {
  const runs = (b, k) =>
    found.areNeighbours(frames[k], b) &&
    found.placeOf[b] - found.placeOf[frames[k]] === way &&
    (!direction || modelsDirection(data.sequences[found.numberOf[b]]) === direction);
  return frames.slice(1).filter(runs).length / Math.max(1, frames.length - 1);
}

export const isFlipped = (frames) => shareRunning(frames, -1) >= AGREEMENT;

/**
 * To flip all that the model calls forward is to disagree with it, or to want it backwards. The page
 * cannot tell which, so the direction is then unknown.
 */
function directionOf(frames) {
  const forward = shareRunning(frames, 1, "forward") + shareRunning(frames, -1, "backward");
  if (forward >= AGREEMENT) return "forward";
  return shareRunning(frames, 1, "backward") >= AGREEMENT ? "backward" : "unknown";
}

/** A sequence as an order file has it. The model's word on a whole holds only for that whole. */
export function described(order, frames, confidences) {
  const first = order.placeOf[frames[0]];
  const confidence = [...confidences.subarray(first, first + frames.length - 1)];
  const asFound = foundAs(frames);
  const original = asFound ?? foundAs(frames.toReversed());
  const answeredSince = (frame) =>
    ["joinedTo", "partedFrom"].some(
      (kind) => `${order.answers[kind](frame)}` !== `${found.answers[kind](frame)}`,
    );
  const isUntouched = original && !frames.some(answeredSince);
  const confirmed = confirmedDirection(order, frames);
  return {
    frames,
    confidence: asFound && isUntouched ? asFound.confidence : confidence,
    direction: confirmed ?? (asFound ? modelsDirection(asFound) : directionOf(frames)),
    exact_probability: isUntouched ? original.exact_probability : undefined,
    forward_probability: confirmed ? undefined : asFound?.forward_probability,
    direction_confirmed: confirmed ? true : undefined,
    is_loop: original?.is_loop,
  };
}
