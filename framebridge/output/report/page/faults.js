// The faults: on a timeline, in a list, and one at a time before and after, to accept or refuse.

import { data, isOfClips } from "report/data.js";
import { button, byId, clock, count, element, setButton } from "report/dom.js";
import { answersTo, descriptionOf, statusOf } from "report/labels.js";
import { playSides, startPlayback } from "report/playback.js";
import { reveal } from "report/player.js";
import { isProposal, openFaults } from "report/remaining.js";
import {
  answered,
  answerTo,
  copyOf,
  faults,
  hasChange,
  isChanged,
  isInVideo,
} from "report/repairs.js";
import { sidesOf } from "report/sides.js";
import { mend, on, state } from "report/state.js";

let fault;

/** The changes that `framebridge order` would make. It fills in no frames unless asked to. */
function sureChanges() {
  const isProposed = (one) => isProposal && hasChange(one) && !one.lacksFrames;
  return openFaults(state.order).filter(
    (one) => one.isSure && (isChanged(state.order, one) || isProposed(one)),
  );
}

function showPresent() {
  const { order } = state;
  const [sides, changed] = [sidesOf(order, fault), isChanged(order, fault)];
  const isAnswerable = !fault.isThroughout && isInVideo(order, fault);
  const hasAfter = (hasChange(fault) || fault.mended) && isInVideo(order, fault);
  byId("fault-title").textContent = fault.title;
  const isShortened = sides[0].length < fault.before.length;
  byId("fault-text").textContent = descriptionOf(order, fault, isShortened);
  byId("after-side").hidden = byId("before-side").querySelector("h3").hidden = !hasAfter;
  byId("before-side").classList.toggle("chosen", !changed);
  byId("after-side").classList.toggle("chosen", changed);
  for (const [answer, [text]] of Object.entries(answersTo(fault))) {
    byId(answer).firstChild.textContent = text;
    byId(answer).setAttribute("aria-pressed", answer === answerTo(order, fault));
  }
  setButton("accepted", true, isAnswerable);
  setButton("refused", true, isAnswerable && (hasChange(fault) || !fault.mended));
  setButton("edit-fault", true, isAnswerable && fault.isOfOrder && !hasAfter);
  setButton("previous-fault", fault.number > 0, faults.length > 1);
  setButton("next-fault", fault.number < faults.length - 1, faults.length > 1);
  playSides(sides);
}

function render() {
  const { order } = state;
  // The timeline is the input's, as the terminal's times are. Clips are placed as they play.
  byId("duration").textContent = clock(isOfClips ? order.frames.length : data.count);
  for (const one of faults) {
    const [text, className] = statusOf(order, one);
    const [mark, item] = ["marks", "fault-list"].map((id) => byId(id).children[one.number]);
    const place = order.placeOf[copyOf(one.first, order.omitted.repeats)] / order.frames.length;
    const start = isOfClips && !one.isThroughout ? place : one.first / data.count;
    mark.style.setProperty("--start", start);
    mark.className = item.className = className;
    item.querySelector("i").textContent = text;
    for (const node of [mark, item]) node.setAttribute("aria-current", one === fault);
  }
  const [list, item] = [byId("fault-list"), byId("fault-list").children[fault.number]];
  // Not scrollIntoView, which would also move the page from under the pictures.
  const [least, most] = [item.offsetTop + item.offsetHeight - list.clientHeight, item.offsetTop];
  list.scrollTop = Math.max(least, Math.min(most, list.scrollTop));
  const sure = sureChanges().length;
  setButton("accept-all", true, sure > 1);
  byId("accept-all").textContent = `Accept the ${count(sure, "sure change")}`;
  showPresent();
}

function choose(one) {
  fault = one;
  render();
}

export function showFault(one) {
  choose(one);
  byId("fault").scrollIntoView({ block: "nearest" });
}

function answer(given) {
  const one = fault;
  const status = `${one.title}: ${answersTo(one)[given][1]}.`;
  if (!mend((order) => answered(order, one, given), status, one.first)) return;
  const next = openFaults(state.order).find((other) => other.number > one.number);
  if (next) choose(next);
}

function acceptAll() {
  const sure = sureChanges();
  const change = (order) => sure.reduce((result, one) => answered(result, one, "accepted"), order);
  mend(change, `Accepted ${count(sure.length, "change")}.`);
}

export function startFaults() {
  byId("faults").hidden = faults.length === 0;
  if (faults.length === 0) return;
  fault = openFaults(state.order)[0] ?? faults[0];
  for (const one of faults) {
    const [onclick, { title }] = [() => showFault(one), one];
    const mark = button({ onclick, title, ariaLabel: title, tabIndex: -1 });
    mark.style.setProperty("--length", (one.last - one.first + 1) / data.count);
    byId("marks").append(mark);
    const parts = [element("b", {}, one.label), element("i"), element("span", {}, one.place)];
    byId("fault-list").append(element("li", {}, button({ onclick }, ...parts)));
  }
  startPlayback();
  byId("previous-fault").onclick = () => choose(faults[fault.number - 1]);
  byId("next-fault").onclick = () => choose(faults[fault.number + 1]);
  for (const given of ["accepted", "refused"]) byId(given).onclick = () => answer(given);
  byId("edit-fault").onclick = () => {
    byId("by-hand").open = true;
    reveal(state.order.placeOf[fault.first]);
  };
  byId("accept-all").onclick = acceptAll;
  on(["order"], render, "diagnosis");
  on(["revisitedFrom"], () => {
    const from = state.revisitedFrom ?? state.order;
    const changed = faults.find((one) => answerTo(from, one) !== answerTo(state.order, one));
    if (changed) choose(changed);
  });
}
