// What framebridge wrote into the page.

export const data = JSON.parse(document.getElementById("data").textContent);

const hasOwnStill = (frame) => typeof data.stills[frame] === "string";

export function stillOf(frame) {
  const still = data.stills[frame];
  return `data:image/webp;base64,${hasOwnStill(frame) ? still : data.stills[still]}`;
}

export function nameOf(frame) {
  return data.names[frame] + (hasOwnStill(frame) ? "" : " (picture of a nearby frame)");
}

/** The frames likeliest to be neighbours of this one, best first. */
export function candidatesOf(frame) {
  const flat = data.candidates[frame];
  return Array.from({ length: flat.length / 2 }, (_, k) => ({
    frame: flat[2 * k],
    chance: flat[2 * k + 1] / 1000,
  }));
}

export function chanceOf(a, b) {
  const among = (frame, other) => candidatesOf(frame).find((found) => found.frame === other);
  return (among(a, b) ?? among(b, a))?.chance ?? 0;
}
