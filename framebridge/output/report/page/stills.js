// The frames' pictures. Of a long video, the page holds only those that are worth seeing.

import { data, nameOf } from "report/data.js";
import { element } from "report/dom.js";
import { found } from "report/found.js";

const address = (still) => `data:image/webp;base64,${still}`;

export const hasStill = (picture) => picture in data.stills;

/** For each frame, the last one before it that has a picture. */
const standIns = new Uint32Array(data.count);
let latest = found.frames.find(hasStill);
for (const frame of [...found.frames, ...found.omitted.repeats.keys()]) {
  latest = hasStill(frame) ? frame : latest;
  standIns[frame] = latest;
}

export const stillOf = (picture) => address(data.stills[picture] ?? data.stills[standIns[picture]]);

export const still = (frame) =>
  element("img", { src: stillOf(frame), alt: nameOf(frame), draggable: false });

/** Pictures to compare: sharp only if all are, since a change of sharpness looks like a jump. */
export function stillsToCompare(frames) {
  const allSharp = frames.every((frame) => frame in data.sharp);
  return frames.map((frame) => (allSharp ? address(data.sharp[frame]) : stillOf(frame)));
}

export const captionOf = (frame) =>
  nameOf(frame) + (hasStill(frame) ? "" : ` (the picture is of ${nameOf(standIns[frame])})`);

/** Show a picture in a figure, which has an image and then a caption. */
export function showIn(figure, picture, caption) {
  const [image, label] = figure.children;
  if (figure.dataset.picture !== String(picture)) image.src = stillOf(picture);
  figure.dataset.picture = picture;
  label.textContent = caption;
}
