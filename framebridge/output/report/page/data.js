// What framebridge wrote into the page.

export const data = JSON.parse(document.getElementById("data").textContent);

const hasOwnStill = (frame) => typeof data.stills[frame] === "string";
const address = (still) => `data:image/webp;base64,${still}`;

export function stillOf(frame) {
  const still = data.stills[frame];
  return address(hasOwnStill(frame) ? still : data.stills[still]);
}

/** Pictures to compare: sharp only if all are, since a change of sharpness looks like a jump. */
export function stillsToCompare(frames) {
  const allSharp = frames.every((frame) => frame in data.sharp);
  return frames.map((frame) => (allSharp ? address(data.sharp[frame]) : stillOf(frame)));
}

export function nameOf(frame) {
  return data.names[frame] + (hasOwnStill(frame) ? "" : " (picture of a nearby frame)");
}

/** Without a video frame's time in the input. */
export const shortNameOf = (frame) => data.names[frame].replace(/^(#\d+) · .*/, "$1");
