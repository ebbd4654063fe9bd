// What the user has vouched for beyond joins: the way that a sequence plays, and the story's order.
//
// Each is kept as the frames that were confirmed, so it outlasts small mends but not large ones.

/** A mended sequence keeps a direction if this share of its joins agree. */
export const AGREEMENT = 0.9;

const successors = new WeakMap();

function successorsIn(forwards) {
  if (!successors.has(forwards)) {
    const steps = forwards.flatMap((frames) => frames.map((frame, k) => [frame, frames[k + 1]]));
    successors.set(forwards, new Map(steps));
  }
  return successors.get(forwards);
}

/** "forward" or "backward" if the user has said which way these frames play, or else null. */
export function confirmedDirection(order, frames) {
  const next = successorsIn(order.answers.forwards);
  const agrees = (way) => {
    const count = way.filter((frame, k) => k > 0 && next.get(way[k - 1]) === frame).length;
    return count > 0 && count >= AGREEMENT * (way.length - 1);
  };
  if (agrees(frames)) return "forward";
  return agrees(frames.toReversed()) ? "backward" : null;
}

/** The order with these sequences confirmed as playing forwards, or no longer confirmed. */
export function withDirections(order, sequences, areConfirmed = true) {
  const named = new Set(sequences.flat());
  const others = order.answers.forwards
    .map((frames) => frames.filter((frame) => !named.has(frame)))
    .filter((frames) => frames.length > 1);
  const forwards = areConfirmed ? [...others, ...sequences] : others;
  return order.with({}, { answers: order.answers.replacing({ forwards }) });
}

/** Whether the sequences still come in the order that the user confirmed. */
export function isStoryConfirmed(order) {
  const places = new Map(order.answers.story.map((frame, place) => [frame, place]));
  const middles = order.sequences.map((frames) => {
    const known = frames.filter((frame) => places.has(frame));
    return known.reduce((sum, frame) => sum + places.get(frame), 0) / known.length;
  });
  return places.size > 0 && middles.every((middle, k) => middle > (middles[k - 1] ?? -1));
}

export const isStoryUnknown = (order) => order.sequences.length > 1 && !isStoryConfirmed(order);

export function withStory(order, isConfirmed = true) {
  const story = isConfirmed ? order.sequences.flat() : [];
  return order.with({}, { answers: order.answers.replacing({ story }) });
}
