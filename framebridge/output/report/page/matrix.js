// The weights between frames, in the input's order and in the present one.

import { unpacked } from "report/arrays.js";
import { data } from "report/data.js";
import { byId, number } from "report/dom.js";
import { reveal } from "report/player.js";
import { on, state } from "report/state.js";

// Viridis, from the lowest weight to the highest.
const RAMP = [
  [253, 231, 37],
  [94, 201, 98],
  [33, 145, 140],
  [59, 82, 139],
  [68, 1, 84],
];

const COLOURS = Array.from({ length: 256 }, (_, rank) => {
  // The square root spends more of the colours on close pairs, which decide the order.
  const position = Math.sqrt(rank / 256) * (RAMP.length - 1);
  const stop = Math.floor(position);
  const mix = (value, channel) => value + (RAMP[stop + 1][channel] - value) * (position - stop);
  return [...RAMP[stop].map(mix), 255];
});

export function startMatrices() {
  byId("matrices").hidden = data.matrix === null;
  if (data.matrix === null) return;
  const { frames } = data.matrix;
  const ranks = unpacked(data.matrix.ranks, Uint8Array);
  const size = frames.length;
  if (size < data.names.length) {
    byId("matrix-note").textContent = `Shown: an even sample of ${number(size)} frames.`;
  }

  function draw(canvas, rows) {
    Object.assign(canvas, { width: size, height: size });
    const image = new ImageData(size, size);
    rows.forEach((row, y) => {
      rows.forEach((column, x) => {
        image.data.set(COLOURS[ranks[row * size + column]], 4 * (y * size + x));
      });
    });
    canvas.getContext("2d").putImageData(image, 0, 0);
    canvas.onclick = (event) => {
      const y = Math.min(size - 1, Math.floor((event.offsetY / canvas.clientHeight) * size));
      reveal(state.order.placeOf[frames[rows[y]]]);
    };
  }

  function render() {
    const place = (row) => state.order.placeOf[frames[row]];
    const inOrder = [...frames.keys()].sort((a, b) => place(a) - place(b));
    draw(byId("matrix-before"), [...frames.keys()]);
    draw(byId("matrix-after"), inOrder);
  }
  on(["order"], render, "details");
}
