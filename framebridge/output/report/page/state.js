// The page's state: the present order, the view and the place shown, and the run that is marked.

import { Impossible } from "report/answers.js";
import { found } from "report/found.js";
import { AS_FOUND, history, load, orderOf, store, textOf } from "report/history.js";

const listeners = [];

export const state = {
  order: found,
  /** Whether the order differs from the one found, if only by an answer. */
  isEdited: false,
  /** The name under which this very order was downloaded, or null. */
  savedAs: null,
  /** The order that was shown before the last Undo or Redo. */
  revisitedFrom: null,
  view: null,
  place: 0,
  /** The run marked by hand, as the places {first, last} and whether it is `moving`; or null. */
  marked: null,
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
  for (const { keys, listener, view } of listeners) {
    const changed = keys.some((key) => key in changes);
    if (view ? view === state.view && (changed || "view" in changes) : changed) listener();
  }
}

export const say = (status, refused = false) => update({ status, refused });

export function goTo(place) {
  update({ place: Math.max(0, Math.min(state.order.frames.length - 1, place)) });
}

const presentText = () => history.steps[history.at].text;
const savedAs = () => (history.saved?.text === presentText() ? history.saved.name : null);

function show(status, frame, order = orderOf(presentText())) {
  const place = order.placeOf[frame] >= 0 ? order.placeOf[frame] : state.place;
  const isEdited = presentText() !== AS_FOUND;
  const at = Math.min(place, order.frames.length - 1);
  update({ order, isEdited, savedAs: savedAs(), place: at, marked: null, status, refused: false });
}

function keep() {
  if (!store())
    say("This browser cannot keep your edits, so save before you leave the page.", true);
}

/** The order that `change` makes of the present one. If it cannot, it says why and gives null. */
export function tryChange(change) {
  try {
    return change(state.order);
  } catch (error) {
    if (!(error instanceof Impossible)) throw error;
    say(`Not done: ${error.message}.`, true);
    return null;
  }
}

/** Make a change, as one step that can be undone. False if it was refused. */
export function mend(change, status, frame = state.order.frames[state.place]) {
  const order = tryChange(change);
  if (!order) return false;
  const text = textOf(order);
  if (text !== presentText()) {
    history.steps.length = ++history.at;
    history.steps.push({ text, status, frame });
  }
  show(status, frame, order);
  keep();
  return true;
}

function revisit(at, step, prefix) {
  const before = state.order;
  history.at = at;
  show(prefix + step.status, step.frame);
  update({ revisitedFrom: before });
  keep();
}

export const undo = () => revisit(history.at - 1, history.steps[history.at], "Undone: ");

export const redo = () => revisit(history.at + 1, history.steps[history.at + 1], "");

export function noteSaved(order, name) {
  history.saved = { text: textOf(order), name };
  store();
  update({ savedAs: savedAs() });
}

export function startState() {
  if (load()) show(history.at ? "Your edits were restored." : "");
  function catchUp(event) {
    if (!load()) return;
    const frame = state.order.frames[state.place];
    show("The order was changed in another tab, and is now up to date here.", frame);
    // A click or a key was meant for an order that is no longer shown.
    event.stopImmediatePropagation();
  }
  for (const type of ["storage", "focus", "click", "keydown"]) {
    window.addEventListener(type, catchUp, { capture: true });
  }
}
