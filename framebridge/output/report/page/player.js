// The player: the frame at the present place, the transport, and the frames around it.

import { data, nameOf, stillOf } from "report/data.js";
import { byId, element, number, percent, still } from "report/dom.js";
import { flipAll } from "report/edits.js";
import { LOOP_RATE, loopAround } from "report/loop.js";
import { doubts, goTo, isAnswered, isDoubtful, mend, on, state, update } from "report/state.js";

const NEIGHBOURS = [-2, -1, 0, 1, 2, 3];

let playing = null;

function pause() {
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
  if (state.view !== "watch") update({ view: "watch" });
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

export function togglePlay() {
  if (playing) return seek(playing.rest ?? state.place);
  // Outliers are no part of the film, unless playing starts among them.
  const { placed, frames } = state.order;
  const [start, end] = [state.place, state.place < placed ? placed : frames.length];
  const rate = () => data.rate * Number(byId("speed").value);
  play(rate, (passed) => (start + passed) % end);
}

export function loopAcross(place) {
  const places = loopAround(state.order, place);
  const placeAfter = (passed) => places[passed % places.length];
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

export const joinLabel = (place) => (isAnswered(place) ? "✓" : percent(state.confidence[place]));

function neighbour(place) {
  const { order } = state;
  if (order.frames[place] === undefined) return [element("span"), element("span")];
  const image = Object.assign(still(order.frames[place]), { decoding: "sync" });
  const className = place === state.place ? "frame current" : "frame";
  const frame = element("span", { className, onclick: () => seek(place) }, image);
  if (!order.joinedAfter(place)) return [frame, element("span")];
  const kind = isDoubtful(place) ? "link doubt" : "link";
  return [frame, element("span", { className: kind }, joinLabel(place))];
}

function render() {
  const { order, place } = state;
  byId("input").hidden = !byId("show-input").checked;
  if (byId("show-input").checked) show("before", place);
  show("after", order.frames[place]);
  const sequence = order.locate(place).number;
  const several = order.sequences.length > 1 ? ` · sequence ${sequence + 1}` : "";
  const where = sequence < 0 ? " · outlier" : several;
  const position = `${number(place + 1)} of ${number(order.frames.length)}${where}`;
  byId("position").textContent = position;
  byId("scrubber").value = place;
  byId("scrubber").setAttribute("aria-valuetext", position);
  const around = byId("by-hand").open ? NEIGHBOURS.flatMap((k) => neighbour(place + k)) : [];
  byId("neighbours").replaceChildren(...around.slice(0, -1));
}

function toDoubt(direction) {
  const places = direction > 0 ? doubts() : doubts().reverse();
  seek(places.find((place) => direction * (place - heldPlace()) > 0) ?? places[0]);
}

function flipEvery() {
  // At the very start, stay there: it is the new first frame that one wants to see.
  const frame = state.place === 0 ? state.order.sequences[0]?.at(-1) : undefined;
  mend(flipAll, "Flipped every sequence.", frame);
}

export function startPlayer() {
  const last = state.order.frames.length - 1;
  byId("scrubber").max = last;
  byId("scrubber").oninput = (event) => seek(Number(event.target.value));
  byId("play").onclick = togglePlay;
  byId("first").onclick = () => seek(0);
  byId("last").onclick = () => seek(last);
  byId("back").onclick = (event) => seek(state.place - (event.shiftKey ? 10 : 1));
  byId("forward").onclick = (event) => seek(state.place + (event.shiftKey ? 10 : 1));
  byId("previous-doubt").onclick = () => toDoubt(-1);
  byId("next-doubt").onclick = () => toDoubt(1);
  byId("reverse").onclick = flipEvery;
  byId("show-input").onchange = render;
  byId("by-hand").ontoggle = render;
  on(["order", "view"], pause);
  on(["order"], () => {
    byId("previous-doubt").disabled = byId("next-doubt").disabled = doubts().length === 0;
  });
  on(["place"], render, "watch");
}
