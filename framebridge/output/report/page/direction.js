// What is known of the way that a sequence plays, in words.

import { percent } from "report/dom.js";
import { describe, graph } from "report/found.js";

export const isStill = (frames) => frames.every((frame) => graph.areCopies(frame, frames[0]));

/** `sequence` is as `describe` gives it. */
export function directionInWords(sequence) {
  const { frames, direction, forward_probability: chance } = sequence;
  if (isStill(frames)) return { text: "nothing moves", known: true };
  if (direction !== "unknown") return { text: `plays ${direction}s`, known: true };
  if (sequence.direction_as_given) {
    const text = chance < 0.5 ? "plays opposite to the input" : "plays as in the input";
    return { text, known: true };
  }
  const text =
    chance === undefined ? "direction unknown" : `${percent(chance)} likely to play forwards`;
  return { text, known: false };
}

export const guessedSequences = (order) =>
  describe(order)
    .filter((sequence) => !directionInWords(sequence).known)
    .map((sequence) => sequence.frames);
