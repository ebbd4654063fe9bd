// What is known of the way that a sequence plays, in words.

import { percent } from "report/dom.js";
import { described, isFlipped } from "report/found.js";
import { state } from "report/state.js";

export function directionInWords(frames) {
  if (frames.length === 1) return { text: "one frame", known: true };
  if (isFlipped(frames)) return { text: "flipped by you", known: true };
  const sequence = described(state.order, frames, state.confidence);
  const chance = sequence.forward_probability ?? null;
  if (sequence.direction === "backward") return { text: "plays backwards", known: true };
  if (sequence.direction === "forward") return { text: "plays forwards", known: true };
  const text = chance === null ? "direction unknown" : `${percent(chance)} forwards`;
  return { text, known: false };
}
