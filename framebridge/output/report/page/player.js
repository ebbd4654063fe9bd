// The player: the frame at the present place, the transport, and the frames around it.

import { data, nameOf } from "report/data.js";
import { byId, clock, element, percent, setButton } from "report/dom.js";
import { confidencesOf, doubtsOf } from "report/found.js";
import { LOOP_RATE, loopAround } from "report/loop.js";
import { goTo, on, state, update } from "report/state.js";
import { captionOf, showIn, still } from "report/stills.js";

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
  byId("screen").scrollIntoView({ block: "nearest" });
}

/** `placeAfter(n)` gives the place to show after the time of n frames has passed. */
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

function togglePlay() {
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

/** The place that an edit acts on. While a join plays in a loop, that is the join's place. */
export const editPlace = () => playing?.rest ?? state.place;

export const isDoubtful = (place) => confidencesOf(state.order)[place] < data.sure;

export const isAnswered = (place) =>
  state.order.answers.areJoined(state.order.frames[place], state.order.frames[place + 1]);

export const joinLabel = (place) =>
  isAnswered(place) ? "✓" : percent(confidencesOf(state.order)[place]);

function neighbour(place) {
  const { order } = state;
  if (order.frames[place] === undefined) return [element("span"), element("span")];
  const image = Object.assign(still(order.shownFor(order.frames[place])), { decoding: "sync" });
  const className = place === state.place ? "frame current" : "frame";
  const frame = element("span", { className, onclick: () => seek(place) }, image);
  if (!order.joinedAfter(place)) return [frame, element("span")];
  const kind = isDoubtful(place) ? "link doubt" : "link";
  return [frame, element("span", { className: kind }, joinLabel(place))];
}

function render() {
  const { order, place } = state;
  const [frame, picture] = [order.frames[place], order.shownFor(order.frames[place])];
  const held = picture === frame ? "" : `, shown in place of ${nameOf(frame)}`;
  showIn(byId("screen"), picture, captionOf(picture) + held);
  const sequence = order.locate(place).number;
  const several = order.sequences.length > 1 ? ` · sequence ${sequence + 1}` : "";
  const outlier = order.isLeftOut(frame) ? "An outlier that is left out" : "An outlier";
  const position = sequence < 0 ? outlier : `${clock(place)} of ${clock(order.placed)}${several}`;
  byId("position").textContent = position;
  Object.assign(byId("scrubber"), { max: order.frames.length - 1, value: place });
  byId("scrubber").setAttribute("aria-valuetext", position);
  const around = byId("by-hand").open ? NEIGHBOURS.flatMap((k) => neighbour(place + k)) : [];
  byId("neighbours").replaceChildren(...around.slice(0, -1));
}

function toDoubt(direction) {
  const places = direction > 0 ? doubtsOf(state.order) : doubtsOf(state.order).toReversed();
  seek(places.find((place) => direction * (place - editPlace()) > 0) ?? places[0]);
}

export function startPlayer() {
  byId("scrubber").oninput = (event) => seek(Number(event.target.value));
  byId("play").onclick = togglePlay;
  byId("first").onclick = () => seek(0);
  byId("last").onclick = () => seek(state.order.frames.length - 1);
  byId("back").onclick = (event) => seek(state.place - (event.shiftKey ? 10 : 1));
  byId("forward").onclick = (event) => seek(state.place + (event.shiftKey ? 10 : 1));
  byId("previous-doubt").onclick = () => toDoubt(-1);
  byId("next-doubt").onclick = () => toDoubt(1);
  byId("by-hand").ontoggle = render;
  on(["order", "view"], pause);
  on(["order"], () => {
    const hasDoubts = doubtsOf(state.order).length > 0;
    for (const id of ["previous-doubt", "next-doubt"]) setButton(id, true, hasDoubts);
  });
  on(["place"], render, "watch");
}
