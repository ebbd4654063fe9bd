// What may still be wrong in an order: each join that has no answer, and each loose end.

import { pairKey } from "report/answers.js";
import { data } from "report/data.js";
import { confidenceOf, evidence, found } from "report/found.js";

/** The chance that a pile was split where it should not be, shared among its loose ends. */
const WRONGLY_SPLIT = 0.1;

const known = new WeakMap();

function joins(order) {
  const suspects = [];
  for (const frames of order.sequences) {
    for (let k = 1; k < frames.length; k++) {
      const pair = [frames[k - 1], frames[k]];
      if (order.answers.areJoined(...pair) || evidence.areCopies(...pair)) continue;
      const confidence = confidenceOf(...pair);
      suspects.push({ pair, doubt: 1 - confidence, doubtful: confidence < data.sure });
    }
  }
  return suspects;
}

/** Whether an answer could join an end or an outlier to this frame from elsewhere. */
export function couldAttach(order, frame, other) {
  const apart = order.numberOf[frame] !== order.numberOf[other] || order.numberOf[frame] < 0;
  const { answers } = order;
  return (
    apart &&
    other !== frame &&
    !answers.areParted(frame, other) &&
    !answers.against(frame, other).length
  );
}

/** The ends of sequences and the outliers, each with its likeliest neighbour elsewhere, if any. */
function looseEnds(order) {
  if (order.sequences.length + order.outliers.length < 2) return [];
  const ends = order.sequences.flatMap((frames) => [frames[0], frames.at(-1)]);
  const suspects = new Map();
  for (const frame of [...ends, ...order.outliers]) {
    if (!order.frames.some((other) => couldAttach(order, frame, other))) continue;
    const [other = frame] = evidence
      .candidatesOf(frame)
      .filter((candidate) => couldAttach(order, frame, candidate))
      .sort((a, b) => evidence.chance(frame, b) - evidence.chance(frame, a));
    const refusals = order.answers.partedFrom(frame).length;
    // An end that the user made, or has refused a neighbour for, is no longer in doubt.
    const untouched = refusals === 0 && found.neighboursOf(frame).length < 2;
    const apartAsFound =
      found.numberOf[frame] < 0 || found.numberOf[frame] !== found.numberOf[other];
    const chance = untouched && apartAsFound && other !== frame ? evidence.chance(frame, other) : 0;
    const doubt = Math.max(
      chance,
      WRONGLY_SPLIT / (ends.length + order.outliers.length) / (1 + refusals) ** 2,
    );
    const doubtful = chance > 1 - data.sure;
    suspects.set(pairKey(frame, other), { pair: [frame, other], doubt, doubtful, loose: true });
  }
  return [...suspects.values()];
}

/** Each is {pair, doubt, doubtful, loose}, where `doubt` is the chance that it is wrong. */
export function suspectsOf(order) {
  if (!known.has(order)) known.set(order, [...joins(order), ...looseEnds(order)]);
  return known.get(order);
}
