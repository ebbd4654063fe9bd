// The buttons that mend by hand: the join after the frame shown, and the selected run.

import { byId, count, number, offer } from "report/dom.js";
import { cut, joinToNext, moveRun, reverseRun, setAside } from "report/edits.js";
import { graph } from "report/found.js";
import { askAboutJoin } from "report/judge.js";
import { heldPlace, joinLabel, loopAcross, seek } from "report/player.js";
import { joined } from "report/solving.js";
import {
  isAnswered,
  isDoubtful,
  mend,
  on,
  pairName,
  selectedRun,
  state,
  update,
} from "report/state.js";

const pairHere = () => state.order.frames.slice(state.place, state.place + 2);

function runName({ first, last }) {
  return first === last
    ? `frame ${number(first + 1)}`
    : `frames ${number(first + 1)} to ${number(last + 1)}`;
}

function mark(marked, status = "") {
  byId("by-hand").open = true;
  update({ marked, status, refused: false });
}

export function pickUp(run) {
  const status = `Go to where ${runName(run)} should be, then choose before or after.`;
  mark({ ...run, moving: true }, status);
}

/** Move one end of the run here. If the other end is out of reach, the run is this frame alone. */
function markEnd(end) {
  const { place } = state;
  const { first, last } = { ...selectedRun(), [end]: place };
  const bounds = state.order.locate(place);
  const valid = bounds.first <= first && first <= last && last <= bounds.last;
  mark(valid ? { first, last, moving: false } : { first: place, last: place, moving: false });
}

function drop(after) {
  const run = selectedRun();
  const change = (order) => moveRun(order, run.first, run.last, state.place, after);
  mend(change, `Moved ${runName(run)}.`, state.order.frames[run.first]);
}

function changeRun(edit, verb) {
  const run = selectedRun();
  mend((order) => edit(order, run.first, run.last), `${verb} ${runName(run)}.`);
}

const neighbours = () => `${pairName(pairHere())} are neighbours.`;

const actions = {
  loop: () => loopAcross(state.place),
  judge: () => askAboutJoin(state.place),
  accept: () => mend((order) => joined(order, ...pairHere(), graph), neighbours()),
  cut: () => mend((order) => cut(order, ...pairHere()), `Cut between ${pairName(pairHere())}.`),
  join: () => mend((order) => joinToNext(order, order.locate(state.place).number), neighbours()),
  "run-start": () => markEnd("first"),
  "run-end": () => markEnd("last"),
  "run-reverse": () => changeRun(reverseRun, "Reversed"),
  "run-aside": () => changeRun(setAside, "Set aside"),
  "run-move": () => pickUp(selectedRun()),
  "run-clear": () => mark(null),
  "drop-before": () => drop(false),
  "drop-after": () => drop(true),
};

function render() {
  const { order } = state;
  const place = heldPlace();
  const isJoin = order.joinedAfter(place);
  const isOpen = isJoin && !isAnswered(place);
  const joinable = !isJoin && place + 1 < order.placed;
  const title = byId("join-title");
  title.textContent = isJoin
    ? `Join after ${number(place + 1)} · ${joinLabel(place)}`
    : `No join after ${number(place + 1)}`;
  title.classList.toggle("doubt", isDoubtful(place));
  offer("loop", isJoin);
  offer("judge", isOpen);
  offer("accept", isOpen);
  offer("cut", isJoin, !joinable);
  offer("join", joinable, joinable);

  const { first, last, moving } = selectedRun();
  const span = number(first + 1) + (first < last ? `–${number(last + 1)}` : "");
  byId("run-title").textContent = `Run ${span} · ${count(last - first + 1, "frame")}`;
  const canDrop = place < order.placed && (place < first || place > last);
  offer("run-start", true, !moving);
  offer("run-end", true, !moving);
  offer("run-reverse", first < last && first < order.placed, !moving);
  offer("run-move", order.placed > (first < order.placed ? last - first + 1 : 0), !moving);
  offer("run-aside", first < order.placed, !moving);
  offer("drop-before", canDrop, moving);
  offer("drop-after", canDrop, moving);
  offer("run-clear", true, state.marked !== null);
}

export function startTools() {
  for (const [id, action] of Object.entries(actions)) {
    byId(id).onclick = () => {
      seek(heldPlace());
      action();
    };
  }
  on(["place", "marked"], render, "watch");
}
