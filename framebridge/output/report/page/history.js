// Every order that the user has been through. The browser keeps it through a reload, and all tabs
// of one report share it.

import { Answers } from "report/answers.js";
import { asRuns, expanded, hashOf, indicesIn } from "report/arrays.js";
import { data } from "report/data.js";
import { found } from "report/found.js";
import { Order } from "report/order.js";

const KEY = `framebridge history ${data.id}`;

// Frames are stored by their places in the order as found, where they form long runs.
const byRank = found.frames.concat([...found.omitted.repeats.keys()]);
const rankOf = indicesIn(byRank, data.count);
const pack = (frames) => asRuns(frames.map((frame) => rankOf[frame]));
const unpack = (runs) => expanded(runs).map((rank) => byRank[rank]);

function withLists(answers, convert) {
  const lists = ["forwards", "flipped", "homes"].map((key) => [key, answers[key].map(convert)]);
  return { ...answers, ...Object.fromEntries(lists), story: convert(answers.story) };
}

/** Serialises an order compactly. Two orders with the same text are equal. */
export function textOf({ sequences, outliers, answers, omitted }) {
  const sorted = (map) => [...map].sort(([a], [b]) => a - b);
  const repeats = sorted(omitted.repeats);
  return JSON.stringify({
    sequences: sequences.map(pack),
    outliers: pack(outliers),
    answers: withLists(answers, pack),
    repeats: [0, 1].map((side) => pack(repeats.map((pair) => pair[side]))),
    replaced: sorted(omitted.replaced),
    leftOut: pack(outliers.filter((frame) => omitted.leftOut.has(frame))),
  });
}

export const AS_FOUND = textOf(found);

export function orderOf(text) {
  if (text === AS_FOUND) return found;
  const stored = JSON.parse(text);
  const [repeats, copies] = stored.repeats.map(unpack);
  const answers = new Answers(withLists(stored.answers, unpack));
  return new Order(stored.sequences.map(unpack), unpack(stored.outliers), answers, {
    repeats: new Map(repeats.map((frame, k) => [frame, copies[k]])),
    replaced: new Map(stored.replaced),
    leftOut: new Set(unpack(stored.leftOut)),
  });
}

/**
 * Each step is {text, status, frame}, and `at` is the present one. `saved` is the last download,
 * as {text, name}.
 */
export const history = { steps: [{ text: AS_FOUND }], at: 0, saved: null };

/** What the browser held when this tab last looked. */
let seen = null;

/** Take over what another tab or an earlier visit has stored. False if there is nothing new. */
export function load() {
  try {
    const stored = localStorage.getItem(KEY);
    if (stored === seen || stored === null) return false;
    seen = stored;
    const [, hash, text] = stored.match(/^(\w+) (.*)$/s);
    if (hash !== hashOf(text)) return false;
    const loaded = JSON.parse(text);
    if (loaded.steps[0].text !== AS_FOUND) return false;
    Object.assign(history, loaded);
    return true;
  } catch {
    // It is damaged, or the browser allows no storage.
    return false;
  }
}

/** Saves the history. False if there is no room even for the present step, or no storage. */
export function store() {
  const present = { ...history, steps: [history.steps[0], history.steps[history.at]], at: 1 };
  return [history, present].some((kept) => {
    try {
      const text = JSON.stringify(kept);
      localStorage.setItem(KEY, `${hashOf(text)} ${text}`);
      seen = localStorage.getItem(KEY);
      return true;
    } catch {
      return false;
    }
  });
}
