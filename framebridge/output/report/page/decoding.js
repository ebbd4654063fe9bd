// The frames around faults are stored as VP9, and decoded a group at a time when they are needed.

import { unpacked } from "report/arrays.js";
import { data } from "report/data.js";
import { say } from "report/state.js";

const GROUPS_KEPT = 16;
const CONFIG = {
  codec: "vp09.00.31.08",
  colorSpace: {
    matrix: "smpte170m",
    primaries: "bt709",
    transfer: "iec61966-2-1",
    fullRange: false,
  },
};

const groupOf = new Map();
for (const group of data.excerpts)
  for (const picture of group.pictures) groupOf.set(picture, group);

/** The groups that were asked for, the latest last, each with the promise of its decoding. */
const kept = new Map();
const addresses = new Map();

export const isInExcerpt = (picture) => groupOf.has(picture);

/** The picture's address, if it has been decoded. */
export const decoded = (picture) => addresses.get(picture);

async function decodeGroup({ pictures, sizes, packets }) {
  const canvas = document.createElement("canvas");
  const context = canvas.getContext("2d", { willReadFrequently: true });
  function output(frame) {
    Object.assign(canvas, { width: frame.displayWidth, height: frame.displayHeight });
    context.drawImage(frame, 0, 0);
    addresses.set(pictures[frame.timestamp], canvas.toDataURL("image/jpeg", 0.92));
    frame.close();
  }
  // An error also rejects `flush`.
  const decoder = new VideoDecoder({ output, error() {} });
  decoder.configure(CONFIG);
  let bytes = unpacked([packets], Uint8Array);
  sizes.forEach((size, timestamp) => {
    const type = timestamp === 0 ? "key" : "delta";
    decoder.decode(new EncodedVideoChunk({ type, timestamp, data: bytes.subarray(0, size) }));
    bytes = bytes.subarray(size);
  });
  await decoder.flush();
  decoder.close();
}

const complain = () =>
  say("This browser cannot decode the frames around faults. Try a newer one.", true);

/** Resolves once these pictures are decoded, or cannot be. */
export async function decode(pictures) {
  const groups = new Set(pictures.filter(isInExcerpt).map((picture) => groupOf.get(picture)));
  for (const group of groups) {
    const decoding = kept.get(group) ?? decodeGroup(group).catch(complain);
    kept.delete(group);
    kept.set(group, decoding);
  }
  for (const old of [...kept.keys()].slice(0, -Math.max(GROUPS_KEPT, groups.size))) {
    kept.delete(old);
    for (const picture of old.pictures) addresses.delete(picture);
  }
  await Promise.all([...groups].map((group) => kept.get(group)));
}
