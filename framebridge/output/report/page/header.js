// The summary, the tabs of the views, undo and redo, and the line that says what just happened.

import { isStoryUnknown } from "report/confirming.js";
import { data } from "report/data.js";
import { guessedSequences } from "report/direction.js";
import { byId, count, number, offer } from "report/dom.js";
import { doubtsLeft } from "report/judge.js";
import { on, redo, state, undo, update } from "report/state.js";

function summarise() {
  const { frames, sequences, outliers, answers } = state.order;
  const [left, given] = [doubtsLeft(), answers.joined.length + answers.parted.length];
  const parts = [
    `${count(frames.length, "frame")} in ${count(sequences.length, "sequence")}`,
    isStoryUnknown(state.order) && "order of shots unknown",
    left ? count(left, "doubt") : "no doubtful joins",
    outliers.length && count(outliers.length, "outlier"),
    guessedSequences().length && "may play backwards",
    data.unreadable && count(data.unreadable, "unreadable file"),
    given && `${count(given, "pair")} answered`,
  ];
  byId("summary").textContent = parts.filter(Boolean).join(" · ");
  byId("doubt-count").textContent = left ? number(left) : "";
  byId("sequence-count").textContent = sequences.length > 1 ? number(sequences.length) : "";
  offer("undo", state.past.length > 0);
  offer("redo", state.future.length > 0);
}

export function startHeader() {
  const tabs = [...document.querySelectorAll("nav [data-view]")];
  for (const tab of tabs) tab.onclick = () => update({ view: tab.dataset.view });
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  on(["order"], summarise);
  on(["view"], () => {
    for (const tab of tabs) {
      tab.setAttribute("aria-current", tab.dataset.view === state.view);
      byId(tab.dataset.view).hidden = tab.dataset.view !== state.view;
    }
  });
  on(["status"], () => {
    byId("status").textContent = state.status;
    byId("status").classList.toggle("refused", state.refused);
  });
}
