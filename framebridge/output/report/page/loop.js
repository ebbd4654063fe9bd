// Playing to and fro across a join, where a wrong one shows as a jump.

/** Frames on each side of the join. */
const FRAMES_EACH_SIDE = 3;
/** Frames a second: slow enough to see each step. */
export const LOOP_RATE = 6;

/** The places of one round trip across the join after this place. */
export function loopAround(order, place) {
  const bounds = order.locate(place);
  const first = Math.max(bounds.first, place + 1 - FRAMES_EACH_SIDE);
  const span = Math.min(bounds.last, place + FRAMES_EACH_SIDE) - first;
  return Array.from({ length: 2 * span }, (_, step) => first + span - Math.abs(step - span));
}
