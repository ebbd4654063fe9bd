// Pan and zoom over the tree's picture.

import { stillOf } from "report/data.js";
import { byId } from "report/dom.js";
import { reveal } from "report/player.js";
import { on, state } from "report/state.js";

const ZOOM_STEP = 1.5;
const NARROWEST_VIEW = 200;
const DRAG_THRESHOLD = 5;
/** In the picture's units: a click on a caption or a flag counts for the frame beside it. */
const CLICK_REACH = 22;
const KEY_STEP = 80;

export function startTree() {
  const panel = byId("tree");
  const svg = panel.querySelector("svg");
  const view = svg.viewBox.baseVal;
  const { width, height } = view;
  panel.style.aspectRatio = width / height;

  const images = new Map();
  for (const image of svg.querySelectorAll("image")) {
    images.set(Number(image.dataset.frame), image);
  }

  const inPicture = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
  const middle = () => ({ x: view.x + view.width / 2, y: view.y + view.height / 2 });
  const within = (value, most) => Math.max(0, Math.min(most, value));

  function look(x, y, share) {
    Object.assign(view, { width: width * share, height: height * share });
    view.x = within(x, width - view.width);
    view.y = within(y, height - view.height);
    // Until it is zoomed, a finger on the picture scrolls the page.
    panel.classList.toggle("zoomed", share < 1);
  }

  function zoom(factor, about = middle()) {
    const share = Math.min(1, Math.max(NARROWEST_VIEW, view.width / factor) / width);
    const ratio = (share * width) / view.width;
    look(about.x - (about.x - view.x) * ratio, about.y - (about.y - view.y) * ratio, share);
  }

  function pan(right, down) {
    const scale = svg.getScreenCTM().a;
    look(view.x + right / scale, view.y + down / scale, view.width / width);
  }

  function goToNearest({ x, y }, reach = Number.POSITIVE_INFINITY) {
    const distance = ([, image]) => {
      const box = image.getBBox();
      return Math.hypot(
        x - box.x - within(x - box.x, box.width),
        y - box.y - within(y - box.y, box.height),
      );
    };
    const nearest = [...images].reduce((a, b) => (distance(b) < distance(a) ? b : a));
    if (distance(nearest) <= reach) reveal(state.order.placeOf[nearest[0]]);
  }

  const pointers = new Map();
  let travelled = 0;
  panel.onpointerdown = (event) => {
    if (pointers.size === 0) travelled = 0;
    pointers.set(event.pointerId, event);
  };
  window.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    travelled += Math.hypot(event.x - before.x, event.y - before.y);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const apart = (pointer) => Math.hypot(pointer.x - other.x, pointer.y - other.y) || 1;
      zoom(apart(event) / apart(before), inPicture(other.x, other.y));
    } else {
      pan(before.x - event.x, before.y - event.y);
    }
  });
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, (event) => pointers.delete(event.pointerId));
  }
  panel.onclick = (event) => {
    if (travelled < DRAG_THRESHOLD) goToNearest(inPicture(event.x, event.y), CLICK_REACH);
  };
  panel.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), inPicture(event.x, event.y));
  };

  const keys = {
    ArrowLeft: () => pan(-KEY_STEP, 0),
    ArrowRight: () => pan(KEY_STEP, 0),
    ArrowUp: () => pan(0, -KEY_STEP),
    ArrowDown: () => pan(0, KEY_STEP),
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    0: () => look(0, 0, 1),
    Enter: () => goToNearest(middle()),
  };
  panel.onkeydown = (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  byId("zoom-in").onclick = keys["+"];
  byId("zoom-out").onclick = keys["-"];
  byId("zoom-fit").onclick = keys[0];

  function markCurrent() {
    const current = state.order.frames[state.place];
    for (const [frame, image] of images) {
      if (!image.hasAttribute("href")) image.setAttribute("href", stillOf(frame));
      image.classList.toggle("current", frame === current);
    }
  }
  on(["place"], markCurrent, "details");
}
