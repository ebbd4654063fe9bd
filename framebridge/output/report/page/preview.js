// A small moving picture of some frames, with a bar that shows how far it has played.

import { data } from "report/data.js";
import { element, prefersReducedMotion } from "report/dom.js";
import { stillOf } from "report/stills.js";

/** A preview is sped up or slowed down to last this long, or its direction would be hard to see. */
const [MIN_SECONDS, MAX_SECONDS] = [1.2, 8];
/** A preview pauses on its last frame, so that starting again does not look like motion. */
const END_PAUSE_SECONDS = 0.5;
const TICKS_A_SECOND = 15;

const inSight = new Set();
const players = new WeakMap();
/** The preview that plays at the video's own speed while the others wait, if any. */
let alone = null;
const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) inSight.add(target);
    else inSight.delete(target);
    if (!target.isConnected) observer.unobserve(target);
  }
});

setInterval(() => {
  const wanted = (node) =>
    !prefersReducedMotion() || node.parentNode?.matches(":hover, :focus-within");
  if (alone?.isConnected && inSight.has(alone)) return;
  for (const node of [...inSight].filter(wanted)) players.get(node).preview();
}, 1000 / TICKS_A_SECOND);

export const playsAlone = (node) => node === alone;

/** Play one preview from its start and at its true speed, or with null go back to playing all. */
export function playAlone(node) {
  alone = node;
  const start = performance.now();
  function tick() {
    if (alone !== node || !node?.isConnected) return;
    players.get(node).play(start);
    requestAnimationFrame(tick);
  }
  tick();
}

export function preview(frames) {
  const image = element("img", { src: stillOf(frames[0]), alt: "", draggable: false });
  const bar = element("i");
  const node = element("div", { className: "preview" }, image, bar);
  const length = frames.length / data.rate;
  const made = performance.now();
  let shown = frames[0];
  function show(start, seconds) {
    const passed = ((performance.now() - start) / 1000) % (seconds + END_PAUSE_SECONDS);
    const share = Math.min(1, passed / seconds);
    const frame = frames[Math.min(frames.length - 1, Math.floor(share * frames.length))];
    if (frame !== shown) image.src = stillOf(frame);
    shown = frame;
    bar.style.scale = `${share} 1`;
  }
  players.set(node, {
    preview: () => show(made, Math.min(MAX_SECONDS, Math.max(MIN_SECONDS, length))),
    play: (start) => show(start, length),
  });
  observer.observe(node);
  return node;
}
