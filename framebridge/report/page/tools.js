// The buttons that mend the join after the frame shown, and the selected run.

import { byId, count, number, percent } from "report/dom.js";
import { heldPlace, loopAcross, seek } from "report/player.js";
import { isDoubtful, mark, mend, on, redo, selectedRun, state, undo } from "report/state.js";

const joinName = (place) => `${number(place + 1)} → ${number(place + 2)}`;

function runName({ first, last }) {
  return first === last
    ? `frame ${number(first + 1)}`
    : `frames ${number(first + 1)} to ${number(last + 1)}`;
}

export function accept(place) {
  mend(state.order.accept(place), `Accepted the join ${joinName(place)}.`);
}

export function cut(place) {
  mend(state.order.cut(place), `Cut the join ${joinName(place)}.`);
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
  const order = state.order.moveRun(run.first, run.last, state.place, after);
  mend(order, `Moved ${runName(run)}.`, state.order.frames[run.first]);
}

function changeRun(method, verb) {
  const run = selectedRun();
  mend(state.order[method](run.first, run.last), `${verb} ${runName(run)}.`);
}

const actions = {
  loop: () => loopAcross(state.place),
  accept: () => accept(state.place),
  cut: () => cut(state.place),
  join: () => mend(state.order.join(state.place), `Joined ${joinName(state.place)}.`),
  "run-start": () => markEnd("first"),
  "run-end": () => markEnd("last"),
  "run-reverse": () => changeRun("reverseRun", "Reversed"),
  "run-aside": () => changeRun("setAside", "Set aside"),
  "run-move": () => pickUp(selectedRun()),
  "run-clear": () => mark(null),
  "drop-before": () => drop(false),
  "drop-after": () => drop(true),
  undo,
  redo,
};

function offer(id, enabled, shown = true) {
  const control = byId(id);
  const focused = control === document.activeElement;
  Object.assign(control, { disabled: !(enabled && shown), hidden: !shown });
  // A button that goes away would take the keyboard's place with it.
  if (focused && control.disabled) byId("scrubber").focus({ preventScroll: true });
}

function render() {
  const { order } = state;
  const place = heldPlace();
  const joined = order.joinedAfter(place);
  const joinable = !joined && place + 1 < order.placed;
  const title = byId("join-title");
  title.textContent = joined
    ? `Join ${joinName(place)} · ${percent(order.confidence[place])}`
    : `No join after ${number(place + 1)}`;
  title.classList.toggle("doubt", isDoubtful(place));
  offer("loop", joined);
  offer("accept", order.confidence[place] < 1);
  offer("cut", joined, !joinable);
  offer("join", joinable, joinable);

  const run = selectedRun();
  const { first, last, moving } = run;
  const span = number(first + 1) + (first < last ? `–${number(last + 1)}` : "");
  const length = count(last - first + 1, "frame");
  byId("run-title").textContent = `Run ${span} · ${length}`;
  const canDrop = place < order.placed && (place < first || place > last);
  offer("run-start", true, !moving);
  offer("run-end", true, !moving);
  offer("run-reverse", first < last && first < order.placed, !moving);
  offer("run-move", order.placed > (first < order.placed ? last - first + 1 : 0), !moving);
  offer("run-aside", first < order.placed, !moving);
  offer("drop-before", canDrop, moving);
  offer("drop-after", canDrop, moving);
  offer("run-clear", true, state.marked !== null);
  offer("undo", state.past.length > 0);
  offer("redo", state.future.length > 0);
  if (byId("status").textContent !== state.status) byId("status").textContent = state.status;
}

export function startTools() {
  for (const [id, action] of Object.entries(actions)) {
    byId(id).onclick = () => {
      seek(heldPlace());
      action();
    };
  }
  on("view", render);
}
