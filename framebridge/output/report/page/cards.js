// The cards of the board, which move as wholes: each clip, or each sequence if it is not of clips.

import { memoised, runsOf } from "report/arrays.js";
import { afterFlipping } from "report/confirming.js";
import { fileOf, isOfClips } from "report/data.js";
import { found } from "report/found.js";

function partsOf(frames) {
  const runs = isOfClips ? runsOf(frames, (a, b) => fileOf(a).name === fileOf(b).name) : [];
  const names = runs.map(([frame]) => fileOf(frame).name);
  const areClips = runs.length > 0 && new Set(names).size === names.length;
  return areClips ? runs.map((run, k) => ({ frames: run, name: names[k] })) : [{ frames }];
}

/**
 * Each card is {frames, number, goesOn}, and a clip's card also has a `name`. `number` is that of
 * its sequence, and `goesOn` says whether the sequence continues in the next card.
 */
export const cardsOf = memoised((order) =>
  order.sequences.flatMap((frames, number) =>
    partsOf(frames).map((part, k, all) => ({ ...part, number, goesOn: k < all.length - 1 })),
  ),
);

/** The order of these parts. Two parts are joined if they are joined now, or were when found. */
function inSequences(order, parts, answers = order.answers) {
  const meet = (one, next) =>
    order.follows(one.at(-1), next[0]) || found.areNeighbours(one.at(-1), next[0]);
  const sequences = runsOf(parts, meet).map((run) => [].concat(...run));
  return order.replacing({ sequences, answers });
}

const partsIn = (order) => cardsOf(order).map((card) => card.frames);

export function moveCard(order, from, to) {
  const parts = partsIn(order);
  return inSequences(order, parts.toSpliced(from, 1).toSpliced(to, 0, parts[from]));
}

export function flipCard(order, index) {
  const parts = partsIn(order);
  const answers = afterFlipping(order.answers, [parts[index]]);
  return inSequences(order, parts.with(index, parts[index].toReversed()), answers);
}

/** For each clip's name, how many of its frames are shown from each other file instead. */
export const overlapsOf = memoised((order) => {
  const overlaps = new Map();
  for (const pair of order.omitted.repeats) {
    const [own, other] = pair.map((frame) => fileOf(frame).name);
    const counts = overlaps.get(own) ?? new Map();
    if (own !== other) overlaps.set(own, counts.set(other, (counts.get(other) ?? 0) + 1));
  }
  return overlaps;
});
