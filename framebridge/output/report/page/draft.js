// The present order, kept in the browser so that it outlasts a reload.

import { Answers } from "report/answers.js";
import { data } from "report/data.js";
import { found } from "report/found.js";
import { Order } from "report/order.js";
import { mend, on, state, update } from "report/state.js";

const KEY = `framebridge ${data.id}`;

function read() {
  try {
    const { sequences, outliers, answers, isSaved } = JSON.parse(localStorage.getItem(KEY));
    const order = new Order(sequences, outliers, new Answers(answers));
    const whole = order.frames.length === found.frames.length;
    const isPlaced = (frame) => order.frames[order.placeOf[frame]] === frame;
    return whole && found.frames.every(isPlaced) ? { order, isSaved } : null;
  } catch {
    // There is none, it is damaged, or the browser allows no storage.
    return null;
  }
}

function write() {
  const { sequences, outliers, answers } = state.order;
  const isSaved = state.order === state.saved;
  try {
    if (state.order === found) localStorage.removeItem(KEY);
    else localStorage.setItem(KEY, JSON.stringify({ sequences, outliers, answers, isSaved }));
  } catch {
    // Storage is full or forbidden. Closing the tab still warns.
  }
}

export function startDraft() {
  const draft = read();
  if (draft) mend(() => draft.order, "Restored your changes.", draft.order.frames[0]);
  if (draft?.isSaved) update({ saved: draft.order });
  on(["order", "saved"], write);
}
