// The present order, its history, the place shown and the run selected. Views listen for changes.

import { data } from "report/data.js";
import { Order } from "report/order.js";

const MOST_UNDOS = 200;
const listeners = { order: [], view: [] };

export const state = {
  order: new Order(data.sequences, data.outliers),
  place: 0,
  /** The run marked by hand, as {first, last, moving}, or null. */
  marked: null,
  past: [],
  future: [],
  status: "",
};

/** "order" is told of each mend; "view" of those too, and of each step and each selection. */
export function on(change, listener) {
  listeners[change].push(listener);
  listener();
}

function update(changes) {
  Object.assign(state, changes);
  for (const listener of [...(changes.order ? listeners.order : []), ...listeners.view]) listener();
}

export function goTo(place) {
  update({ place: Math.max(0, Math.min(state.order.frames.length - 1, place)) });
}

export function mark(marked, status = "") {
  update({ marked, status });
}

export function mend(order, status, frame = state.order.frames[state.place]) {
  const past = [...state.past.slice(1 - MOST_UNDOS), snapshot(status)];
  update({ order, place: order.placeOf[frame], marked: null, past, future: [], status });
}

export function undo() {
  const { order, place, status } = state.past.pop();
  state.future.push(snapshot(status));
  update({ order, place, marked: null, status: `Undone: ${status}` });
}

export function redo() {
  const { order, place, status } = state.future.pop();
  state.past.push(snapshot(status));
  update({ order, place, marked: null, status });
}

function snapshot(status) {
  return { order: state.order, place: state.place, status };
}

export const isDoubtful = (place) => state.order.confidence[place] < data.sure;

/** The places after which a doubtful join comes. */
export function doubts() {
  return [...state.order.frames.keys()].filter(isDoubtful);
}

/** The run marked by hand, or else the stretch of sure joins around the place shown. */
export function selectedRun() {
  if (state.marked) return state.marked;
  let [first, last] = [state.place, state.place];
  while (state.order.confidence[first - 1] >= data.sure) first--;
  while (state.order.confidence[last] >= data.sure) last++;
  return { first, last, moving: false };
}
