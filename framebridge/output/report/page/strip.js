// The confidence of every join, drawn under the scrubber.

import { data } from "report/data.js";
import { byId } from "report/dom.js";
import { confidencesOf } from "report/found.js";
import { isAnswered } from "report/player.js";
import { on, state } from "report/state.js";

function draw() {
  const canvas = byId("strip");
  const unit = window.devicePixelRatio;
  const width = Math.round(canvas.clientWidth * unit);
  const height = Math.round(canvas.clientHeight * unit);
  if (!width) return;
  Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  const confidence = confidencesOf(state.order);
  const { frames, placed, placeOf, sequences } = state.order;
  const starts = sequences.map((sequence) => placeOf[sequence[0]]);
  const x = (place) => Math.round((place * width) / Math.max(1, frames.length - 1));

  /** Bars from one place to the next, wide enough to see however many joins share a pixel. */
  function bars(colour, places, least, from, to) {
    context.fillStyle = style.getPropertyValue(colour);
    let drawn;
    for (const place of places) {
      // An hour has a hundred joins for each pixel.
      if (drawn === x(place) && colour === "--sure") continue;
      drawn = x(place);
      const span = x(place + 1) - x(place);
      const bar = Math.max(least, span >= 6 * unit ? span - unit : span);
      const [base, tip] = [from, to(place)].map((share) => Math.round(height * (1 - share)));
      context.fillRect(Math.min(x(place), width - bar), base, bar, tip - base);
    }
  }

  const places = [...frames.keys()];
  const sure = places.filter((place) => confidence[place] >= data.sure);
  const doubtful = places.filter((place) => confidence[place] < data.sure);
  const breaks = [...starts, placed]
    .filter((start) => start > 0 && start < frames.length)
    .map((start) => start - 1);
  bars("--sure", sure, 1, 0, (place) => confidence[place]);
  bars("--aside", places.slice(placed, -1), 1, 0, () => 0.3);
  bars("--mild", doubtful, 2 * unit, 0, () => 1);
  // The dark bar hangs from the top down to the confidence, so that the worst joins stand out.
  bars("--doubt", doubtful, 2 * unit, 1, (place) => confidence[place]);
  bars("--answered", sure.filter(isAnswered), 2 * unit, 0, () => 1);
  bars("--card", breaks, 3 * unit, 0, () => 1);
}

export function startStrip() {
  on(["order"], draw, "watch");
  new ResizeObserver(draw).observe(byId("strip"));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}
