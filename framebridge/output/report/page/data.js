// What framebridge wrote into the page, and the names of the frames.

export const data = JSON.parse(document.getElementById("data").textContent);

/** The number of frames in a second. */
export const second = Math.ceil(data.rate);

const fileNumbers = new Uint32Array(data.count);
data.files.forEach((file, number) => {
  file.last = (data.files[number + 1]?.first ?? data.count) - 1;
  fileNumbers.fill(number, file.first, file.last + 1);
});
const hasOneFile = data.files.every((file) => file.name === data.files[0].name);

/** The file that a frame comes from, as {name, first, last, offset, still}. */
export const fileOf = (frame) => data.files[fileNumbers[frame]];

const moved = new Uint8Array(data.count);
for (const { moves, record } of data.faults)
  if (moves) moved.fill(1, record.first, record.last + 1);

/** Whether a repair moves this frame. If so, it says nothing about the direction of the rest. */
export const isInMove = (frame) => moved[frame] === 1;

export const isOfClips = !hasOneFile && data.files.filter((file) => !file.still).length > 1;

/** A frame is named as in the terminal, by its place in its file, counted from 0. */
export function nameOf(frame) {
  const { name, offset, still } = fileOf(frame);
  return still ? name : `${hasOneFile ? "" : `${name} `}frame ${frame - offset}`;
}

export const pairName = (pair) => pair.map(nameOf).join(" and ");

export const runName = (frames) =>
  nameOf(frames[0]) + (frames.length > 1 ? ` to ${nameOf(frames.at(-1))}` : "");
