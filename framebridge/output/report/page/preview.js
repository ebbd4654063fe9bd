// A small moving picture of some frames, with a bar that shows how far it has played.

import { data, stillOf } from "report/data.js";
import { element, prefersStillness } from "report/dom.js";

/** In seconds. Slower than this, or faster, and the direction is hard to see. */
const [SHORTEST, LONGEST] = [1.2, 8];
/** In seconds, on the last frame, so that starting again does not look like motion. */
const REST = 0.5;
const TICKS_A_SECOND = 15;

const inSight = new Set();
const players = new WeakMap();
const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) inSight.add(target);
    else inSight.delete(target);
    if (!target.isConnected) observer.unobserve(target);
  }
});

setInterval(() => {
  const wanted = (node) => !prefersStillness() || node.parentNode?.matches(":hover, :focus-within");
  for (const node of [...inSight].filter(wanted)) players.get(node)();
}, 1000 / TICKS_A_SECOND);

export function preview(frames) {
  const image = element("img", { src: stillOf(frames[0]), alt: "", draggable: false });
  const bar = element("i");
  const node = element("div", { className: "preview" }, image, bar);
  const seconds = Math.min(LONGEST, Math.max(SHORTEST, frames.length / data.rate));
  const start = performance.now();
  let shown = frames[0];
  players.set(node, () => {
    const share = Math.min(1, (((performance.now() - start) / 1000) % (seconds + REST)) / seconds);
    const frame = frames[Math.min(frames.length - 1, Math.floor(share * frames.length))];
    if (frame !== shown) image.src = stillOf(frame);
    shown = frame;
    bar.style.scale = `${share} 1`;
  });
  observer.observe(node);
  return node;
}
