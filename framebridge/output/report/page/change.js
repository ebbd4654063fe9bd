// Finds where two pictures differ, for the Zoom button and the Difference view.

/** The pictures are scaled to this many pixels on their longer side to find the greatest change. */
const COARSE_SIDE = 96;
/** The size of the search window, as a share of each side. */
const WINDOW = 1 / 5;
/** Compression alone makes differences of this many grey levels, so they are not shown. */
const NOISE = 5;
/** The top of the heat map's scale is this quantile of the differences, or this many levels. */
const [BRIGHTEST_QUANTILE, MIN_BRIGHTEST] = [0.995, 24];

function pixelsOf(image, width, height) {
  const context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  context.imageSmoothingQuality = "high";
  context.drawImage(image, 0, 0, width, height);
  return context.getImageData(0, 0, width, height).data;
}

/** For each pixel the largest difference of a channel, with the first picture's pixels. */
function differences(one, other, side) {
  const scale = Math.min(1, side / Math.max(one.width, one.height));
  const [width, height] = [one.width, one.height].map((n) => Math.max(1, Math.round(n * scale)));
  const [a, b] = [one, other].map((image) => pixelsOf(image, width, height));
  const levels = new Uint8Array(width * height);
  for (let k = 0; k < levels.length; k++) {
    const at = 4 * k;
    levels[k] = Math.max(
      Math.abs(a[at] - b[at]),
      Math.abs(a[at + 1] - b[at + 1]),
      Math.abs(a[at + 2] - b[at + 2]),
    );
  }
  return { levels, width, height, pixels: a };
}

/** The middle of the place that changes most, with x and y from 0 to 1. */
export function centreOfChange(one, other) {
  const { levels, width, height } = differences(one, other, COARSE_SIDE);
  const [reachX, reachY] = [width, height].map((side) => Math.ceil((side * WINDOW) / 2));
  let best = { sum: 0, x: 0.5, y: 0.5 };
  for (let y = 0; y < height; y += 2) {
    for (let x = 0; x < width; x += 2) {
      let [sum, sumX, sumY] = [0, 0, 0];
      for (let v = Math.max(0, y - reachY); v <= Math.min(height - 1, y + reachY); v++) {
        for (let u = Math.max(0, x - reachX); u <= Math.min(width - 1, x + reachX); u++) {
          const weight = levels[v * width + u] ** 2;
          sum += weight;
          sumX += weight * (u + 0.5);
          sumY += weight * (v + 0.5);
        }
      }
      if (sum > best.sum) best = { sum, x: sumX / sum / width, y: sumY / sum / height };
    }
  }
  return best;
}

function quantile(levels, share) {
  const counts = new Uint32Array(256);
  for (const level of levels) counts[level]++;
  let [level, seen] = [0, counts[0]];
  while (seen < share * levels.length) seen += counts[++level];
  return level;
}

/**
 * The first picture in dim grey, under a heat map of its difference from the other. Pass the
 * `brightest` of one result to the next call, and both have the same scale.
 */
export function differenceHeatMap(one, other, brightest) {
  const side = Math.max(other.width, other.height);
  const { levels, width, height, pixels } = differences(one, other, side);
  const top = brightest ?? Math.max(MIN_BRIGHTEST, quantile(levels, BRIGHTEST_QUANTILE));
  const glow = new ImageData(width, height);
  levels.forEach((level, k) => {
    const at = 4 * k;
    const grey = (pixels[at] + pixels[at + 1] + pixels[at + 2]) / 12;
    const heat = (255 * Math.max(0, level - NOISE)) / (top - NOISE);
    // From red through yellow to white.
    glow.data[at] = grey + 2 * heat;
    glow.data[at + 1] = grey + heat;
    glow.data[at + 2] = grey + Math.max(0, 2 * heat - 320);
    glow.data[at + 3] = 255;
  });
  const image = new OffscreenCanvas(width, height);
  image.getContext("2d").putImageData(glow, 0, 0);
  return { image, brightest: top };
}
