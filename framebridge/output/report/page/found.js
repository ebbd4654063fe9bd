// The order that framebridge found, and how much of what it said still holds for a mended one.

import { Answers } from "report/answers.js";
import { data } from "report/data.js";
import { LinkGraph } from "report/graph.js";
import { Order } from "report/order.js";

/** Only an answer makes a join certain. */
const MOST_CONFIDENCE = 0.9999;
/** A mended sequence has the direction of the found ones if this share of its joins agree. */
const AGREEMENT = 0.9;

export const graph = new LinkGraph(data.names.length, data.linkGraph, data.sequences);

export const found = new Order(
  data.sequences.map((sequence) => sequence.frames),
  data.outliers,
  new Answers(data.answers),
);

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
    (!direction || data.sequences[found.numberOf[b]].direction === direction);
  return frames.slice(1).filter(runs).length / Math.max(1, frames.length - 1);
}

export const isFlipped = (frames) => shareRunning(frames, -1) >= AGREEMENT;

/**
 * To flip what the model calls forward is to disagree with it, or to want it backwards. The page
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
  const original = foundAs(frames);
  if (!original) return { frames, confidence, direction: directionOf(frames) };
  const answeredSince = (frame) =>
    ["joinedTo", "partedFrom"].some(
      (kind) => `${order.answers[kind](frame)}` !== `${found.answers[kind](frame)}`,
    );
  if (!frames.some(answeredSince)) return original;
  return { ...original, confidence, exact_probability: undefined };
}
