// The buttons that mend by hand: the join after the frame shown, and the run that is marked.

import { data, nameOf, pairName, runName } from "report/data.js";
import { byId, count, setButton } from "report/dom.js";
import { cut, flipAll, joinToNext, moveRun, reverseRun, setAside } from "report/edits.js";
import { confidencesOf } from "report/found.js";
import { askAboutJoin } from "report/judge.js";
import { editPlace, isAnswered, isDoubtful, joinLabel, loopAcross, seek } from "report/player.js";
import { mend, on, state, update } from "report/state.js";

const nameOfRun = ({ first, last }) => runName(state.order.frames.slice(first, last + 1));

/** The run that is marked, or else the frame in view. */
const selectedRun = () => state.marked ?? { first: editPlace(), last: editPlace(), moving: false };

function mark(marked, status = "") {
  byId("by-hand").open = true;
  update({ marked, status, refused: false });
}

export function pickUp(run) {
  const status = `Go to where ${nameOfRun(run)} should be, then choose before or after.`;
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

function markUpToDoubts() {
  const confidence = confidencesOf(state.order);
  let [first, last] = [state.place, state.place];
  while (confidence[first - 1] >= data.sure) first--;
  while (confidence[last] >= data.sure) last++;
  mark({ first, last, moving: false });
}

function drop(after) {
  const run = selectedRun();
  const change = (order) => moveRun(order, run.first, run.last, state.place, after);
  mend(change, `Moved ${nameOfRun(run)}.`, state.order.frames[run.first]);
}

function aside() {
  const run = selectedRun();
  const { frames } = state.order;
  const status = `Set ${nameOfRun(run)} aside, and left it out of the video.`;
  // The player stays at the gap.
  mend((order) => setAside(order, run.first, run.last), status, frames[run.last + 1]);
}

function reverse() {
  const run = selectedRun();
  mend((order) => reverseRun(order, run.first, run.last), `Reversed ${nameOfRun(run)}.`);
}

function flipEvery() {
  // A player at the very start stays there, since the user will want to see the new first frame.
  const frame = state.place === 0 ? state.order.sequences[0]?.at(-1) : undefined;
  mend(flipAll, "Flipped every sequence.", frame);
}

const here = () => state.order.frames.slice(state.place, state.place + 2);
const neighbours = () => `${pairName(here())} are neighbours.`;

const actions = {
  loop: () => loopAcross(state.place),
  judge: () => askAboutJoin(state.place),
  accept: () => mend((order) => order.withAnswer("joined", [here()]), neighbours()),
  cut: () =>
    mend((order) => cut(order, ...here()), `Split the sequence between ${pairName(here())}.`),
  join: () => mend((order) => joinToNext(order, order.locate(state.place).number), neighbours()),
  reverse: flipEvery,
  "run-start": () => markEnd("first"),
  "run-end": () => markEnd("last"),
  "run-sure": markUpToDoubts,
  "run-reverse": reverse,
  "run-aside": aside,
  "run-move": () => pickUp(selectedRun()),
  "run-clear": () => mark(null),
  "drop-before": () => drop(false),
  "drop-after": () => drop(true),
};

function render() {
  const { order } = state;
  const place = editPlace();
  const isJoin = order.joinedAfter(place);
  const isOpen = isJoin && !isAnswered(place);
  const joinable = !isJoin && place + 1 < order.placed;
  const [title, name] = [byId("join-title"), nameOf(order.frames[place])];
  title.textContent = isJoin ? `Join after ${name} · ${joinLabel(place)}` : `No join after ${name}`;
  title.classList.toggle("doubt", isDoubtful(place));
  setButton("loop", isJoin);
  setButton("judge", isOpen);
  setButton("accept", isOpen);
  setButton("cut", isJoin, !joinable);
  setButton("join", joinable, joinable);

  const { first, last, moving } = selectedRun();
  const marked = `${count(last - first + 1, "frame")} marked: ${nameOfRun({ first, last })}`;
  byId("run-title").textContent = state.marked ? marked : `This frame: ${name}`;
  const canDrop = place < order.placed && (place < first || place > last);
  for (const id of ["run-start", "run-end", "run-sure"]) setButton(id, true, !moving);
  setButton("run-reverse", first < last && first < order.placed, !moving);
  setButton("run-move", order.placed > (first < order.placed ? last - first + 1 : 0), !moving);
  setButton("run-aside", first < order.placed, !moving);
  setButton("drop-before", canDrop, moving);
  setButton("drop-after", canDrop, moving);
  setButton("run-clear", true, state.marked !== null);
  const span = Math.max(1, order.frames.length - 1);
  byId("run-mark").hidden = state.marked === null;
  byId("run-mark").style.cssText = `--first: ${first / span}; --length: ${(last - first) / span}`;
}

export function startTools() {
  for (const [id, action] of Object.entries(actions)) {
    byId(id).onclick = () => {
      seek(editPlace());
      action();
    };
  }
  on(["place", "marked"], render, "watch");
}
