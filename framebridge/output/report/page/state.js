// The present order, its history, the view and place shown, and the run selected.

import { Conflict } from "report/answers.js";
import { data, shortNameOf } from "report/data.js";
import { confidencesOf, found } from "report/found.js";

const MOST_UNDOS = 200;
const listeners = [];

export const state = {
  order: found,
  /** For each place the confidence of the join after it, or NaN where there is none. */
  confidence: confidencesOf(found),
  /** The order that was last downloaded. */
  saved: found,
  view: null,
  place: 0,
  /** The run marked by hand, as {first, last, moving}, or null. */
  marked: null,
  past: [],
  future: [],
  status: "",
  /** Whether the status tells of a step that was refused. */
  refused: false,
};

/**
 * Calls `listener` whenever one of these keys of the state is set. With a `view`, only while that
 * view is shown, and when it comes back: hidden views cost nothing.
 */
export function on(keys, listener, view) {
  listeners.push({ keys, listener, view });
  if (!view) listener();
}

export function update(changes) {
  Object.assign(state, changes);
  if (changes.order) state.confidence = confidencesOf(changes.order);
  for (const { keys, listener, view } of listeners) {
    const changed = keys.some((key) => key in changes);
    if (view ? view === state.view && (changed || "view" in changes) : changed) listener();
  }
}

export const say = (status, refused = false) => update({ status, refused });

export function goTo(place) {
  update({ place: Math.max(0, Math.min(state.order.frames.length - 1, place)) });
}

export const pairName = (pair) => pair.map(shortNameOf).join(" and ");

/** `change` gives the new order from the present one. A change that breaks an answer is refused. */
export function mend(change, status, frame = state.order.frames[state.place]) {
  let order;
  try {
    order = change(state.order);
  } catch (error) {
    if (!(error instanceof Conflict)) throw error;
    const answer = `you said that ${pairName(error.pairs[0])} are neighbours`;
    return say(`Not done: ${answer}. Take that answer back first.`, true);
  }
  const past = [...state.past.slice(1 - MOST_UNDOS), snapshot(status)];
  show({ order, place: order.placeOf[frame], status, past, future: [] });
}

export function undo() {
  const before = state.past.pop();
  state.future.push(snapshot(before.status));
  show({ ...before, status: `Undone: ${before.status}` });
}

export function redo() {
  const after = state.future.pop();
  state.past.push(snapshot(after.status));
  show(after);
}

const snapshot = (status) => ({ order: state.order, place: state.place, status });
const show = (changes) => update({ ...changes, marked: null, refused: false });

export const isDoubtful = (place) => state.confidence[place] < data.sure;

export const isAnswered = (place) =>
  state.order.answers.areJoined(state.order.frames[place], state.order.frames[place + 1]);

/** The places after which a doubtful join comes. */
export function doubts() {
  return [...state.order.frames.keys()].filter(isDoubtful);
}

/** The run marked by hand, or else the stretch of sure joins around the place shown. */
export function selectedRun() {
  if (state.marked) return state.marked;
  let [first, last] = [state.place, state.place];
  while (state.confidence[first - 1] >= data.sure) first--;
  while (state.confidence[last] >= data.sure) last++;
  return { first, last, moving: false };
}
