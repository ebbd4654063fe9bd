// The counts, the tabs of the views, undo and redo, and the line that says what just happened.

import { cardsOf } from "report/cards.js";
import { data, isOfClips } from "report/data.js";
import { byId, count, number, setButton } from "report/dom.js";
import { doubtsOf, graph } from "report/found.js";
import { history } from "report/history.js";
import { isProposal, picturesOf, remainingIn } from "report/remaining.js";
import { on, redo, state, undo, update } from "report/state.js";

/** A view is offered once there is something to do in it, and then stays. */
const offered = new Set(["diagnosis"]);

function summarise() {
  const { order } = state;
  const [shown, doubts, cards] = [picturesOf(order).length, doubtsOf(order).length, cardsOf(order)];
  const parts = [
    count(shown, "frame") + (shown === data.count ? "" : ` of the input's ${number(data.count)}`),
    count(order.sequences.length, "sequence"),
    order.outliers.length && count(order.outliers.length, "outlier"),
    // A check reports faults. It has doubtful joins only if an edit has made some.
    (doubts > 0 || !isProposal) && count(doubts, "doubtful join"),
  ];
  if (shown > data.count) parts[0] = `${count(shown, "frame")}, including newly drawn ones`;
  byId("summary").textContent = parts.filter(Boolean).join(" · ");
  byId("doubt-count").textContent = doubts ? number(doubts) : "";
  byId("card-count").textContent = cards.length > 1 ? number(cards.length) : "";
  setButton("undo", history.at > 0);
  setButton("redo", history.at < history.steps.length - 1);
}

function showView(tabs) {
  const needed = remainingIn(state.order).flatMap(({ view }) => view ?? []);
  for (const view of [state.view, ...needed]) offered.add(view);
  // One sequence may continue in another, which only a question can settle.
  if (needed.length > 0 && !graph.isEmpty) offered.add("questions");
  if (isOfClips) offered.add("board");
  if (offered.has("questions") || state.isEdited) offered.add("watch");
  for (const tab of tabs) {
    tab.classList.toggle("spare", !offered.has(tab.dataset.view));
    tab.setAttribute("aria-current", tab.dataset.view === state.view);
    byId(tab.dataset.view).hidden = tab.dataset.view !== state.view;
  }
  const hasSpares = tabs.some((tab) => !offered.has(tab.dataset.view));
  setButton("more-views", true, hasSpares);
}

export function startHeader() {
  const tabs = [...document.querySelectorAll("nav [data-view]")];
  for (const tab of tabs) tab.onclick = () => update({ view: tab.dataset.view });
  byId("more-views").onclick = () => {
    for (const tab of tabs) offered.add(tab.dataset.view);
    byId("by-hand").open = true;
    update({ view: "watch" });
  };
  byId("board-name").textContent = isOfClips ? "Clips" : "Sequences";
  // A check proposes no order for a video that is out of order throughout.
  const isIdle = isProposal && data.faults.some((fault) => fault.isThroughout);
  for (const part of document.querySelectorAll("header :is(nav, .actions)")) part.hidden = isIdle;
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  on(["order"], summarise);
  on(["order", "view"], () => showView(tabs));
  on(["status"], () => {
    byId("status").textContent = state.status.replace(/^frame /, "Frame ");
    byId("status").classList.toggle("refused", state.refused);
  });
}
