// What the user has confirmed besides joins: the direction of a sequence, and the order of shots.
//
// Each is stored as the frames that were confirmed, so it survives small edits but not large ones.

import { memoised } from "report/arrays.js";
import { isInMove } from "report/data.js";

/** A mended sequence keeps a direction if this share of its joins agree. */
export const MIN_AGREEMENT = 0.9;

const successorsIn = memoised(
  (lists) => new Map(lists.flatMap((frames) => frames.map((frame, k) => [frame, frames[k + 1]]))),
);

function directionIn(lists, frames) {
  if (lists.length === 0) return null;
  const next = successorsIn(lists);
  const agrees = (way) => {
    const runs = way.slice(1).map((frame, k) => next.get(way[k]) === frame);
    const against = runs.filter((run, k) => !run && !isInMove(way[k]) && !isInMove(way[k + 1]));
    const count = runs.filter(Boolean).length;
    return 2 * count > runs.length && count >= MIN_AGREEMENT * (count + against.length);
  };
  if (agrees(frames)) return "forward";
  return agrees(frames.toReversed()) ? "backward" : null;
}

/** "forward" or "backward" if the user has said which way these frames play, or else null. */
export const confirmedDirection = ({ answers }, frames) =>
  directionIn(answers.forwards, frames) ?? directionIn(answers.flipped, frames);

/** The answers about direction, without those that concern these sequences. */
function withoutDirections(answers, sequences) {
  const named = new Set(sequences.flat());
  const others = (lists) =>
    lists
      .map((frames) => frames.filter((frame) => !named.has(frame)))
      .filter((frames) => frames.length > 1);
  return { forwards: others(answers.forwards), flipped: others(answers.flipped) };
}

/** The order with these sequences confirmed as playing forwards, or no longer confirmed. */
export function withDirections(order, sequences, areConfirmed = true) {
  const changes = withoutDirections(order.answers, sequences);
  if (areConfirmed) changes.forwards.push(...sequences);
  return order.answering(changes);
}

/**
 * The answers after these sequences are flipped. Flipping a sequence counts as saying that it now
 * plays forwards, and flipping it back withdraws that. A sequence that was confirmed stays
 * confirmed, since the user is correcting it.
 */
export function afterFlipping(answers, sequences) {
  const changes = withoutDirections(answers, sequences);
  for (const frames of sequences) {
    if (directionIn(answers.forwards, frames)) changes.forwards.push(frames.toReversed());
    else if (!directionIn(answers.flipped, frames)) changes.flipped.push(frames.toReversed());
  }
  return answers.replacing(changes);
}

/** Whether the sequences still come in the order that the user confirmed. */
export const isStoryConfirmed = memoised((order) => {
  const places = new Map(order.answers.story.map((frame, place) => [frame, place]));
  const middle = (frames) => {
    const known = frames.filter((frame) => places.has(frame));
    return known.reduce((sum, frame) => sum + places.get(frame), 0) / known.length;
  };
  const middles = places.size ? order.sequences.map(middle) : [Number.NaN];
  return middles.every((place, k) => place > (middles[k - 1] ?? -1));
});

export const isStoryUnknown = (order) => order.sequences.length > 1 && !isStoryConfirmed(order);

export const withStory = (order, isConfirmed = true) =>
  order.answering({ story: isConfirmed ? order.sequences.flat() : [] });
