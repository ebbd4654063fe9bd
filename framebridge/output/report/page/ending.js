// What is shown once no question is left: the result, playing, and what remains to be done.

import { isStoryUnknown } from "report/confirming.js";
import { data } from "report/data.js";
import { directionInWords, guessedSequences, isStill } from "report/direction.js";
import { byId, count, offer, percent } from "report/dom.js";
import { flipAll } from "report/edits.js";
import { described } from "report/found.js";
import { preview } from "report/preview.js";
import { confirmAndSave, save } from "report/save.js";
import { mend, state, update } from "report/state.js";
import { suspectsOf } from "report/suspects.js";

function advice(sequences) {
  if (sequences.length === 0) return "Every frame is an outlier. Put some back under Watch.";
  if (sequences.length > 1) {
    return isStoryUnknown(state.order) || guessedSequences().length
      ? "Now put the sequences in story order, and flip any that play backwards."
      : "You have confirmed the order of the shots. If you see a jump, keep checking.";
  }
  if (isStill(sequences[0]))
    return "These frames all show one picture, so any order looks the same.";
  const { text, known } = directionInWords(sequences[0]);
  const direction = known ? `Direction: ${text}.` : "It may be playing backwards: if so, flip it.";
  const exact = described(state.order, sequences[0], state.confidence).exact_probability;
  const caution =
    exact < data.sure
      ? `The chance that every join is right is only ${percent(exact)}.`
      : "A sure join can be wrong too.";
  return `${direction} ${caution} If you see a jump, keep checking.`;
}

/** `skipped` is the number of doubts that remain all the same. */
export function showEnding(shown, skipped) {
  const { sequences, frames, placed } = state.order;
  byId("ending").hidden = !shown;
  byId("result").replaceChildren(...(shown && placed ? [preview(frames.slice(0, placed))] : []));
  if (!shown) return;
  byId("ending-title").textContent = skipped
    ? `${count(skipped, "doubt")} skipped`
    : "No doubts left";
  byId("advice").textContent = advice(sequences);
  offer("ending-flip", true, sequences.length === 1);
  const isGuess = sequences.length === 1 && guessedSequences().length > 0;
  offer("ending-confirm", true, isGuess);
  byId("ending-save").classList.toggle("primary", !isGuess);
  offer("ending-arrange", true, sequences.length > 1);
  const unchecked = suspectsOf(state.order).some((suspect) => suspect.kind !== "end");
  offer("keep-checking", unchecked);
}

export function startEnding() {
  byId("ending-save").onclick = save;
  byId("ending-confirm").onclick = confirmAndSave;
  byId("ending-flip").onclick = () => mend(flipAll, "Flipped the sequence.");
  byId("ending-arrange").onclick = () => update({ view: "board" });
}
