// The faults: on a timeline, in a list, and one at a time before and after, to accept or refuse.

import { data, nameOf } from "report/data.js";
import { decode } from "report/decoding.js";
import { button, byId, clock, count, element, offer, prefersStillness } from "report/dom.js";
import { reveal } from "report/player.js";
import { isProposal, openFaults } from "report/remaining.js";
import { answered, answerTo, copyOf, faults, hasChange, isChanged } from "report/repairs.js";
import { sidesOf } from "report/sides.js";
import { mend, on, state } from "report/state.js";
import { showIn } from "report/stills.js";

/** In seconds, on the last frame, so that starting again does not look like a jump. */
const REST = 0.6;

let fault;
/** The steps of the two sides, and the one shown. */
let [sides, step] = [[], 0];
// Frames that are out of order throughout flash, which can harm people who are sensitive to it.
let isPlaying = !prefersStillness() && !faults.some((one) => one.isThroughout);
let request;

const length = () => Math.max(...sides.map((steps) => steps.length));
const isOwn = (frame) => fault.first <= frame && frame <= fault.last;
const isAnswerable = (one) => !one.isThroughout;
/** Whether `framebridge order` makes this change. It draws no frames unless it is asked to. */
const wouldMend = (one) =>
  isChanged(state.order, one) ||
  (isProposal && (one.before.length > 0 || one.kind === "timestamps"));
const sureChanges = () => openFaults(state.order).filter((one) => one.isSure && wouldMend(one));

function statusOf(one) {
  const [answer, changed] = [answerTo(state.order, one), isChanged(state.order, one)];
  if (answer) return { text: answer, className: answer };
  if (changed) return { text: "mended", className: "mended" };
  const unmended = one.isSure ? "not mended" : "left alone";
  const text = isProposal && hasChange(one) ? "proposed" : unmended;
  return { text, className: one.isSure ? "unmended" : "unsure" };
}

function showStep(wanted) {
  step = Math.max(0, Math.min(length() - 1, wanted));
  ["before", "after"].forEach((id, side) => {
    const steps = sides[side];
    const { frame, picture } = steps[Math.min(step, steps.length - 1)];
    const held = typeof picture === "string" ? "drawn" : `${nameOf(picture)} is held`;
    showIn(byId(id), picture, picture === frame ? nameOf(frame) : `${nameOf(frame)}: ${held}`);
    byId(id).classList.toggle("within", isOwn(frame) && !fault.isThroughout);
  });
  byId("fault-scrubber").value = step;
}

function play(wanted) {
  isPlaying = wanted;
  cancelAnimationFrame(request);
  byId("fault-play").textContent = isPlaying ? "Pause" : "Play";
  let [position, then] = [step, null];
  const tick = (now) => {
    const rate = data.rate * Number(byId("fault-speed").value);
    position = (position + (rate * (now - (then ?? now))) / 1000) % (length() + REST * rate);
    then = now;
    if (Math.floor(position) !== step) showStep(Math.floor(position));
    request = requestAnimationFrame(tick);
  };
  if (isPlaying && state.view === "diagnosis") request = requestAnimationFrame(tick);
}

function stopAt(wanted) {
  play(false);
  showStep(wanted);
}

/** Why the two sides may look alike, or why there is only one. */
function remark() {
  if (fault.isThroughout) return "";
  if (fault.hindrance) return `No frames can be drawn here, because ${fault.hindrance}.`;
  if (fault.kind === "timestamps") return "Only the times change, so both sides look alike.";
  if (!hasChange(fault) && fault.mended) return "It was mended with its surroundings, as a whole.";
  if (!hasChange(fault))
    return "There is no change to propose. If you see a jump, edit it by hand.";
  if (!fault.isOfOrder) return "If you accept, the missing frames are drawn as you see them here.";
  const isCut = sides[0].length < fault.before.length;
  return isCut ? "It is long, so only the places where it breaks are shown." : "";
}

function showPresent() {
  const { order } = state;
  const [answer, changed] = [answerTo(order, fault), isChanged(order, fault)];
  sides = sidesOf(order, fault);
  byId("fault-title").textContent = fault.title;
  byId("fault-text").textContent = `${fault.description} ${remark()}`;
  const hasAfter = hasChange(fault) || fault.mended;
  byId("after-side").hidden = !hasAfter;
  byId("before-side").querySelector("h3").hidden = !hasAfter;
  byId("before-side").classList.toggle("chosen", !changed);
  byId("after-side").classList.toggle("chosen", changed);
  byId("fault-scrubber").max = length() - 1;
  const [yes, no] = hasChange(fault) ? ["Accept", "Refuse"] : ["It is a fault", "Nothing is wrong"];
  byId("accept-text").textContent = fault.mended ? "Accept" : yes;
  byId("refuse-text").textContent = fault.kind === "gap" ? "It is a cut" : no;
  offer("accept-fault", true, isAnswerable(fault));
  offer("refuse-fault", true, isAnswerable(fault) && (hasChange(fault) || !fault.mended));
  byId("accept-fault").setAttribute("aria-pressed", answer === "accepted");
  byId("refuse-fault").setAttribute("aria-pressed", answer === "refused");
  offer("edit-fault", true, fault.isOfOrder && !hasAfter && !fault.isThroughout);
  offer("previous-fault", fault.number > 0, faults.length > 1);
  offer("next-fault", fault.number < faults.length - 1, faults.length > 1);
  const first = sides[0].findIndex(({ frame }) => isOwn(frame));
  cancelAnimationFrame(request);
  showStep(isPlaying ? 0 : first);
  const wanted = sides;
  decode(sides.flat().map(({ picture }) => picture)).then(
    () => sides === wanted && play(isPlaying),
  );
}

function render() {
  const { order } = state;
  for (const one of faults) {
    const { text, className } = statusOf(one);
    const [mark, item] = ["marks", "fault-list"].map((id) => byId(id).children[one.number]);
    // Among several files, the input's order is not the video's.
    const place = order.placeOf[copyOf(one.first, order.omitted.repeats)] / order.frames.length;
    const start = data.files.length > 1 && !one.isThroughout ? place : one.first / data.count;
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
  offer("accept-all", true, sure > 1);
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
  const said = given === "accepted" ? "Accepted" : "Refused";
  const status = `${said}: ${one.title}.`;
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
  byId("duration").textContent = clock(data.count);
  byId("fault-play").textContent = isPlaying ? "Pause" : "Play";
  byId("fault-play").onclick = () => play(!isPlaying);
  byId("fault-back").onclick = () => stopAt(step - 1);
  byId("fault-forward").onclick = () => stopAt(step + 1);
  byId("fault-scrubber").oninput = (event) => stopAt(Number(event.target.value));
  byId("previous-fault").onclick = () => choose(faults[fault.number - 1]);
  byId("next-fault").onclick = () => choose(faults[fault.number + 1]);
  byId("accept-fault").onclick = () => answer("accepted");
  byId("refuse-fault").onclick = () => answer("refused");
  byId("edit-fault").onclick = () => {
    byId("by-hand").open = true;
    reveal(state.order.placeOf[fault.first]);
  };
  byId("accept-all").onclick = acceptAll;
  on(["view"], () => cancelAnimationFrame(request));
  on(["order"], render, "diagnosis");
  on(["revisitedFrom"], () => {
    const from = state.revisitedFrom ?? state.order;
    const changed = faults.find((one) => answerTo(from, one) !== answerTo(state.order, one));
    if (changed) choose(changed);
  });
}
