// Plays a fault's frames before and after its change, side by side.

import { data, nameOf } from "report/data.js";
import { decode } from "report/decoding.js";
import { byId, prefersReducedMotion } from "report/dom.js";
import { on, state } from "report/state.js";
import { showIn } from "report/stills.js";

/** Playback pauses on the last frame, so that starting again does not look like a jump. */
const END_PAUSE_SECONDS = 0.6;

/** The steps of the two sides, and the one shown. */
let [sides, step] = [[], 0];
// Frames that are out of order throughout flash, which can harm people who are sensitive to it.
let isPlaying = !prefersReducedMotion() && !data.faults.some((fault) => fault.isThroughout);
let request;

const length = () => Math.max(...sides.map((steps) => steps.length));

function showStep(wanted) {
  step = Math.max(0, Math.min(length() - 1, wanted));
  ["before", "after"].forEach((id, side) => {
    const steps = sides[side];
    const { frame, picture, isMarked } = steps[Math.min(step, steps.length - 1)];
    const held = typeof picture === "string" ? "newly drawn" : `replaced by ${nameOf(picture)}`;
    showIn(byId(id), picture, picture === frame ? nameOf(frame) : `${nameOf(frame)}: ${held}`);
    byId(id).classList.toggle("within", isMarked);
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
    position =
      (position + (rate * (now - (then ?? now))) / 1000) % (length() + END_PAUSE_SECONDS * rate);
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

/** Each step is {frame, picture, isMarked}. While paused, the first that is marked is shown. */
export async function playSides(wanted) {
  sides = wanted;
  byId("fault-scrubber").max = length() - 1;
  cancelAnimationFrame(request);
  showStep(isPlaying ? 0 : sides[0].findIndex(({ isMarked }) => isMarked));
  await decode(sides.flat().map(({ picture }) => picture));
  if (sides === wanted) play(isPlaying);
}

export function startPlayback() {
  byId("fault-play").onclick = () => play(!isPlaying);
  byId("fault-back").onclick = () => stopAt(step - 1);
  byId("fault-forward").onclick = () => stopAt(step + 1);
  byId("fault-scrubber").oninput = (event) => stopAt(Number(event.target.value));
  on(["view"], () => cancelAnimationFrame(request));
}
