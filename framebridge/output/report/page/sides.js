// What a fault looks like without its repair and with it, from a second before to a second after.

import { Impossible } from "report/answers.js";
import { range } from "report/arrays.js";
import { second } from "report/data.js";
import { withRepair } from "report/repairs.js";
import { hasStill } from "report/stills.js";

function leadingWithStills(frames) {
  const stop = frames.findIndex((frame) => !hasStill(frame));
  return stop < 0 ? frames : frames.slice(0, stop);
}

function either(order, fault, isMade) {
  try {
    return withRepair(order, fault, isMade);
  } catch (error) {
    if (error instanceof Impossible) return order;
    throw error;
  }
}

/** Each side is a list of steps for `playSides`. Frames that have no picture are passed over. */
export function sidesOf(order, fault) {
  const isOwn = (frame) => fault.first <= frame && frame <= fault.last;
  const stepOf = (frame, picture = frame) => {
    return { frame, picture, isMarked: isOwn(frame) && !fault.isThroughout };
  };
  const asInput = range(fault.first, fault.last);
  const orInput = (steps) => (steps.length ? steps : asInput.map((frame) => stepOf(frame)));
  if (fault.isThroughout || (fault.mended && fault.isOfOrder && !fault.before.length)) {
    // The fault's frames have not stayed together, so show them in the old order and in the new.
    const sides = [asInput, order.frames.filter(isOwn)];
    return sides.map((side) => orInput(leadingWithStills(side).map((frame) => stepOf(frame))));
  }
  const [unmade, made] = [false, true].map((isMade) => either(order, fault, isMade));
  const own = fault.before.length ? fault.before : asInput;
  const places = own.map((frame) => unmade.placeOf[frame]).filter((place) => place >= 0);
  places.sort((a, b) => a - b);
  const start = Math.max(0, places[0] - second);
  const stop = Math.min(Math.max(unmade.placed, places.at(-1) + 1), places.at(-1) + second + 1);
  const stepsOf = (side, drawn) =>
    side.frames
      .slice(start, stop - (unmade.placed - side.placed))
      .flatMap((frame) => (drawn[frame] ?? [side.shownFor(frame)]).map((p) => stepOf(frame, p)))
      .filter(({ picture }) => hasStill(picture));
  return [stepsOf(unmade, {}), stepsOf(made, fault.drawn)].map(orInput);
}
