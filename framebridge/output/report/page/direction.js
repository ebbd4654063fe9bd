// What is known of the way that a sequence plays, in words.

import { withDirections, withStory } from "report/confirming.js";
import { percent } from "report/dom.js";
import { described, graph, isFlipped } from "report/found.js";
import { state } from "report/state.js";

export const isStill = (frames) => frames.every((frame) => graph.areCopies(frame, frames[0]));

export function directionInWords(frames) {
  if (isStill(frames)) return { text: "one picture", known: true };
  const sequence = described(state.order, frames, state.confidence);
  if (sequence.direction !== "unknown")
    return { text: `plays ${sequence.direction}s`, known: true };
  if (isFlipped(frames)) return { text: "flipped by you", known: false };
  const chance = sequence.forward_probability ?? null;
  const text = chance === null ? "direction unknown" : `a guess: ${percent(chance)} forwards`;
  return { text, known: false };
}

export const guessedSequences = () =>
  state.order.sequences.filter((frames) => !directionInWords(frames).known);

/** The present order, with its story and every guessed direction confirmed. */
export const allConfirmed = (order) => withStory(withDirections(order, guessedSequences()));
