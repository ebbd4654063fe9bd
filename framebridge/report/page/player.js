// Before and after side by side, the transport, and the frames around the one shown.

import { data, nameOf, stillOf } from "report/data.js";
import { byId, element, number, percent, still } from "report/dom.js";
import { doubts, goTo, isDoubtful, mend, on, state } from "report/state.js";

const LOOP_REACH = 4;
const LOOP_RATE = 6;
const NEIGHBOURS = [-2, -1, 0, 1, 2, 3];

let playing = null;

export function pause() {
  if (playing) cancelAnimationFrame(playing.request);
  playing = null;
  byId("play").textContent = "Play";
}

export function seek(place) {
  pause();
  goTo(place);
}

/** Go to a place from elsewhere on the page, and bring the player into view. */
export function reveal(place) {
  seek(place);
  byId("screens").scrollIntoView({ block: "nearest" });
}

/** `placeAfter` gives the place to show once so many frames' time has passed. */
function play(rate, placeAfter, rest) {
  pause();
  byId("play").textContent = "Pause";
  let [frames, then] = [0, null];
  const tick = (now) => {
    frames += (rate() * (now - (then ?? now))) / 1000;
    then = now;
    const place = placeAfter(Math.floor(frames));
    if (place !== state.place) goTo(place);
    playing.request = requestAnimationFrame(tick);
  };
  playing = { request: requestAnimationFrame(tick), rest };
}

function toggle() {
  if (playing) return seek(playing.rest ?? state.place);
  // Outliers are no part of the film, unless playing starts among them.
  const { placed, frames } = state.order;
  const [start, end] = [state.place, state.place < placed ? placed : frames.length];
  const rate = () => data.rate * Number(byId("speed").value);
  play(rate, (passed) => (start + passed) % end);
}

/** Play to and fro across the join after this place, where a wrong one shows as a jump. */
export function loopAcross(place) {
  const bounds = state.order.locate(place);
  const first = Math.max(bounds.first, place + 1 - LOOP_REACH);
  const span = Math.min(bounds.last, place + LOOP_REACH) - first;
  const placeAfter = (passed) => first + span - Math.abs((passed % (2 * span)) - span);
  play(() => LOOP_RATE, placeAfter, place);
}

/** The place that mending acts on: while a join loops, that join's. */
export const heldPlace = () => playing?.rest ?? state.place;

function show(id, frame) {
  const image = byId(id);
  if (image.dataset.frame === String(frame)) return;
  image.dataset.frame = frame;
  image.src = stillOf(frame);
  byId(`${id}-name`).textContent = nameOf(frame);
}

function neighbour(place) {
  const { order } = state;
  if (order.frames[place] === undefined) return [element("span"), element("span")];
  const image = Object.assign(still(order.frames[place]), { decoding: "sync" });
  const className = place === state.place ? "frame current" : "frame";
  const frame = element(
    "span",
    { className, onclick: () => seek(place) },
    image,
    number(place + 1),
  );
  if (!order.joinedAfter(place)) return [frame, element("span")];
  const kind = isDoubtful(place) ? "link doubt" : "link";
  return [frame, element("span", { className: kind }, percent(order.confidence[place]))];
}

function render() {
  const { order, place } = state;
  show("before", place);
  show("after", order.frames[place]);
  const sequence = order.locate(place).number;
  const several = order.sequences.length > 1 ? ` · sequence ${sequence + 1}` : "";
  const where = sequence < 0 ? " · outlier" : several;
  const position = `${number(place + 1)} of ${number(order.frames.length)}${where}`;
  byId("position").textContent = position;
  byId("scrubber").value = place;
  byId("scrubber").setAttribute("aria-valuetext", position);
  const around = NEIGHBOURS.flatMap((offset) => neighbour(place + offset));
  byId("neighbours").replaceChildren(...around.slice(0, -1));
}

function toDoubt(direction) {
  const places = direction > 0 ? doubts() : doubts().reverse();
  seek(places.find((place) => direction * (place - heldPlace()) > 0) ?? places[0]);
}

export function startPlayer() {
  document.documentElement.style.setProperty("--aspect", Math.max(0.6, data.aspect));
  byId("scrubber").max = state.order.frames.length - 1;
  byId("scrubber").oninput = (event) => seek(Number(event.target.value));
  byId("play").onclick = toggle;
  byId("back").onclick = (event) => seek(state.place - (event.shiftKey ? 10 : 1));
  byId("forward").onclick = (event) => seek(state.place + (event.shiftKey ? 10 : 1));
  byId("previous-doubt").onclick = () => toDoubt(-1);
  byId("next-doubt").onclick = () => toDoubt(1);
  byId("reverse").onchange = () => {
    const order = state.order.reverseAll();
    // At the very start, stay there: it is the new first frame that one wants to see.
    const frame = state.place === 0 ? order.frames[0] : undefined;
    mend(order, "Reversed every sequence.", frame);
  };
  on("order", () => {
    pause();
    byId("reverse").checked = state.order.reversed;
    byId("previous-doubt").disabled = byId("next-doubt").disabled = doubts().length === 0;
  });
  on("view", render);
}
