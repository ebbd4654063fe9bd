// What may still be wrong in an order. A suspect is of one of three kinds:
//
// - "join": a join that has no answer.
// - "end": a sequence's first or last frame, which may belong inside that sequence.
// - "loose": an end or an outlier, which may continue in another sequence.

import { pairKey } from "report/answers.js";
import { memoised } from "report/arrays.js";
import { data } from "report/data.js";
import { confidencesOf, found, graph } from "report/found.js";

/** The chance that a pile was split where it should not be, shared among its loose ends. */
const WRONG_SPLIT_CHANCE = 0.1;
/** The chance that an end is not a true end, if its sequence has a wrong join to be mended. */
const FALSE_END_CHANCE = 0.2;

function joins(order) {
  const confidences = confidencesOf(order);
  return order.frames.flatMap((frame, place) => {
    const [pair, confidence] = [[frame, order.frames[place + 1]], confidences[place]];
    if (!order.joinedAfter(place) || order.answers.areJoined(...pair)) return [];
    const doubt = graph.areCopies(...pair) ? 0 : 1 - confidence;
    return { kind: "join", pair, doubt, doubtful: confidence < data.sure };
  });
}

const endsOf = (order) => order.sequences.flatMap((frames) => [frames[0], frames.at(-1)]);

function ends(order) {
  return endsOf(order).map((frame) => {
    const doubt = FALSE_END_CHANCE / (1 + order.answers.partedFrom(frame).length) ** 2;
    return { kind: "end", pair: [frame, frame], doubt, doubtful: false };
  });
}

/** Whether an answer could join an end or an outlier to this frame from elsewhere. */
export function couldAttach(order, frame, other) {
  const apart = order.numberOf[frame] !== order.numberOf[other] || order.numberOf[frame] < 0;
  const { answers } = order;
  return (
    apart &&
    order.placeOf[other] >= 0 &&
    other !== frame &&
    !answers.areParted(frame, other) &&
    !answers.against(frame, other)
  );
}

/** An end or an outlier, paired with its likeliest neighbour elsewhere, or else with itself. */
function looseEnd(order, frame, prior) {
  const other = graph.candidatesOf(frame).find((one) => couldAttach(order, frame, one)) ?? frame;
  const refusals = order.answers.partedFrom(frame).length;
  // An end that the user made, or has refused a neighbour for, is no longer in doubt.
  const untouched = refusals === 0 && found.neighboursOf(frame).length < 2;
  const chance = untouched && couldAttach(found, frame, other) ? graph.chance(frame, other) : 0;
  const doubt = Math.max(chance, prior / (1 + refusals) ** 2);
  return { kind: "loose", pair: [frame, other], doubt, doubtful: chance > 1 - data.sure };
}

function looseEnds(order) {
  const loose = [...endsOf(order), ...order.outliers.filter((f) => !order.isLeftOut(f))].filter(
    (frame) => order.frames.some((other) => couldAttach(order, frame, other)),
  );
  const suspects = loose.map((frame) => looseEnd(order, frame, WRONG_SPLIT_CHANCE / loose.length));
  // Two ends that point at each other are one doubt.
  return [...new Map(suspects.map((suspect) => [pairKey(...suspect.pair), suspect])).values()];
}

/** Each is {kind, pair, doubt, doubtful}, where `doubt` is the chance that it is wrong. */
export const suspectsOf = memoised((order) =>
  graph.isEmpty ? joins(order) : [...joins(order), ...ends(order), ...looseEnds(order)],
);
