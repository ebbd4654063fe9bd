// The ways to look at a join: side by side, blinking, as a difference, or in a loop.

import { centreOfChange, differenceHeatMap } from "report/change.js";
import { byId, element } from "report/dom.js";
import { graph } from "report/found.js";
import { LOOP_RATE, loopAround } from "report/loop.js";
import { joined } from "report/solving.js";
import { Stage } from "report/stage.js";
import { on, state } from "report/state.js";
import { captionOf, stillsToCompare } from "report/stills.js";

/** Changes per second. Three flashes a second or more can harm people with photosensitivity. */
const BLINK_RATE = 2.5;
const ZOOM = 3;

let stage;
let mode = "pair";
/** {frame, other, likeliest}: the two frames shown, and the frame's first choice. */
let shown = null;
/** The join at whose change the lens points. It lags behind `shown` while pictures load. */
let focused = null;
/** Counts the renderings, so that one whose pictures load late can tell that it is out of date. */
let showing = 0;
let timer;

async function panesOf(frames) {
  const shownFrames = frames.map((frame) => state.order.shownFor(frame));
  const images = (await stillsToCompare(shownFrames)).map((src) => element("img", { src }));
  // Firefox now and then rejects this for a picture that it has loaded.
  await Promise.allSettled(images.map((image) => image.decode()));
  return images.map((image, k) => ({ image, label: captionOf(shownFrames[k]) }));
}

/** Each mode gives its steps, each a list of panes, and how many steps it takes a second. */
const modes = {
  pair: (pair) => ({ steps: [pair] }),
  blink: (pair) => ({ steps: pair.map((pane) => [pane]), rate: BLINK_RATE }),
  async difference([one, other], { frame, likeliest }) {
    // All of a question's choices share one scale, so that a closer match looks darker.
    const [first, second] = await panesOf([frame, likeliest]);
    const { brightest } = differenceHeatMap(first.image, second.image);
    const { image } = differenceHeatMap(one.image, other.image, brightest);
    return { steps: [[{ image, label: `Difference of ${one.label} and ${other.label}` }]] };
  },
  async loop(_, { frame, other }) {
    const order = joined(state.order, frame, other, graph);
    const place = Math.min(order.placeOf[frame], order.placeOf[other]);
    const places = loopAround(order, place);
    const panes = await panesOf(places.map((at) => order.frames[at]));
    const track = (at) =>
      [...new Set(places)].map((p) => (p === at ? "●" : "○") + (p === place ? " ┃" : "")).join(" ");
    const steps = panes.map(({ image }, k) => [{ image, label: track(places[k]) }]);
    return { steps, rate: LOOP_RATE };
  },
};

function stop() {
  clearInterval(timer);
  return ++showing;
}

async function render() {
  const [mine, wanted] = [stop(), shown];
  for (const control of byId("modes").children) {
    control.setAttribute("aria-pressed", control.dataset.mode === mode);
  }
  if (!wanted) return;
  const pair = await panesOf([wanted.frame, wanted.other]);
  if (mine !== showing) return;
  if (focused !== wanted) {
    focused = wanted;
    const { x, y } = centreOfChange(pair[0].image, pair[1].image);
    Object.assign(stage.lens, { x, y });
  }
  const { steps, rate } = await modes[mode](pair, wanted);
  if (mine !== showing) return;
  let step = 0;
  const advance = () => {
    stage.panes = steps[step++ % steps.length];
    stage.draw();
  };
  advance();
  if (rate) timer = setInterval(advance, 1000 / rate);
  byId("stage").ariaLabel = `${pair[0].label} and ${pair[1].label}`;
}

/** Shows a join, or nothing if `join` is null. */
export function compare(join) {
  shown = join;
  render();
}

export function startComparing() {
  stage = new Stage(byId("stage"), (zoomed) => byId("zoom").setAttribute("aria-pressed", zoomed));
  byId("zoom").onclick = () => stage.zoomTo(stage.lens.zoom > 1 ? 1 : ZOOM);
  for (const control of byId("modes").children) {
    control.onclick = () => {
      mode = control.dataset.mode === mode ? "pair" : control.dataset.mode;
      render();
    };
  }
  on(["view"], stop);
}
