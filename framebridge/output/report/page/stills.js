// The frames' pictures. Of a long video, the page holds only those that are worth seeing.

import { data, nameOf } from "report/data.js";
import { decode, decoded, isInExcerpt } from "report/decoding.js";
import { element } from "report/dom.js";
import { found } from "report/found.js";

const address = (still) => `data:image/webp;base64,${still}`;

/** A picture is a frame's number, or the name of one that is drawn. */
export const hasStill = (picture) => picture in data.stills || isInExcerpt(picture);

/** For each frame, the last one before it that has a still picture. */
const standIns = new Uint32Array(data.count);
let latest = Number(Object.keys(data.stills)[0]);
for (const frame of found.frames.concat([...found.omitted.repeats.keys()])) {
  latest = frame in data.stills ? frame : latest;
  standIns[frame] = latest;
}

/** A picture's address without waiting. One that would need decoding gets an earlier frame's. */
export const stillOf = (picture) =>
  address(data.stills[picture] ?? data.stills[standIns[Number.parseInt(picture, 10)]]);

function setPicture(image, picture) {
  if (image.dataset.picture === String(picture)) return;
  image.dataset.picture = picture;
  const source = isInExcerpt(picture) ? decoded(picture) : stillOf(picture);
  image.classList.toggle("loading", !source);
  if (source) image.src = source;
  else {
    decode([picture]).then(() => {
      if (image.dataset.picture !== String(picture)) return;
      image.src = decoded(picture) ?? stillOf(picture);
      image.classList.toggle("loading", !decoded(picture));
    });
  }
}

export function still(frame) {
  const image = element("img", { alt: nameOf(frame), draggable: false });
  setPicture(image, frame);
  return image;
}

/** Pictures to compare: sharp only if all are, since a change of sharpness looks like a jump. */
export async function stillsToCompare(frames) {
  if (frames.every((frame) => frame in data.sharp))
    return frames.map((f) => address(data.sharp[f]));
  await decode(frames);
  return frames.map((frame) => decoded(frame) ?? stillOf(frame));
}

export const captionOf = (frame) =>
  nameOf(frame) +
  (hasStill(frame) ? "" : ` (not in this report, so ${nameOf(standIns[frame])} is shown)`);

/** Show a picture in a figure, which has an image and then a caption. */
export function showIn(figure, picture, caption) {
  setPicture(figure.firstElementChild, picture);
  figure.lastElementChild.textContent = caption;
}
