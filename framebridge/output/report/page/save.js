// Downloads the edited order as an order file, with the user's answers.

import { hashOf, unpacked } from "report/arrays.js";
import { isStoryConfirmed } from "report/confirming.js";
import { data } from "report/data.js";
import { byId, element } from "report/dom.js";
import { describe } from "report/found.js";
import { answerTo, copyOf, faults, isMended } from "report/repairs.js";
import { noteSaved, on, state } from "report/state.js";

function faultIn(order, fault) {
  const [mended, answer] = [isMended(order, fault), answerTo(order, fault) ?? undefined];
  const repair = fault.before.map((frame, k) => [frame, fault.after[k]]);
  return { ...fault.record, mended, answer, repair: mended || !repair.length ? undefined : repair };
}

/** The keys of an order file. Unlike the page, a file lists each repeat before its copy. */
function keysOf(order) {
  const { answers, omitted } = order;
  const repeats = [...omitted.repeats.keys()].map((f) => [f, copyOf(f, omitted.repeats)]);
  const runs = new Map(repeats.map(([, copy]) => [copy, []]));
  for (const [frame, copy] of repeats) runs.get(copy).push(frame);
  const runOf = (frame) => (runs.has(frame) ? [...runs.get(frame), frame] : [frame]);
  const asListed = ([a, b]) => (order.follows(a, b) ? [a, runOf(b)[0]] : [runOf(a)[0], b]);
  const sequences = describe(order).map(({ frames, confidence, ...rest }) => ({
    frames: frames.flatMap(runOf),
    confidence: frames.flatMap((f, k) => runOf(f).fill(1).with(-1, confidence[k])).slice(0, -1),
    ...rest,
  }));
  const outliers = order.outliers.flatMap(runOf);
  const held = [...omitted.replaced].map(([frame, other]) => [
    frame,
    order.isCovered(frame) ? other : order.shownFor(frame),
  ]);
  const isUnwanted = (frame) => order.isLeftOut(frame) && !order.isCovered(frame);
  const isAnswered =
    answers.joined.length + answers.parted.length > 0 || answers.faults.some(Boolean);
  const optional = {
    left_out: outliers.filter((frame) => isUnwanted(frame) || omitted.repeats.has(frame)),
    repeats: repeats.filter(([, copy]) => order.isInSequence(copy)),
    replaced: held.filter(([frame, shown]) => frame !== shown),
    cuts: answers.cuts.filter((pair) => order.areNeighbours(...pair)).map(asListed),
  };
  return {
    sequences,
    outliers,
    joined: answers.joined.map(asListed),
    parted: answers.parted,
    rests_on: [...new Set([...data.restsOn, ...(isAnswered ? ["answers"] : [])])],
    faults: faults.toSorted((a, b) => a.listed - b.listed).map((fault) => faultIn(order, fault)),
    ...Object.fromEntries(Object.entries(optional).filter(([, list]) => list.length)),
    ...(isStoryConfirmed(order) && { shot_order_confirmed: true }),
    ...(data.linkGraph && { link_graph: data.linkGraph }),
  };
}

/** Laid out as framebridge does it, with a line for each frame, each sequence and each fault. */
async function orderFile(order) {
  const written = (value) => {
    if (!Array.isArray(value)) return JSON.stringify(value, null, 1).replaceAll("\n", "\n ");
    if (value[0]?.constructor !== Object) return JSON.stringify(value);
    return `[${value.map((item) => `\n  ${JSON.stringify(item)}`)}\n ]`;
  };
  const mended = Object.entries(keysOf(order)).map(([key, v]) => `,\n "${key}": ${written(v)}`);
  const bytes = new Response(unpacked([data.unchanged], Uint8Array)).body;
  const unchanged = await new Response(bytes.pipeThrough(new DecompressionStream("gzip"))).text();
  return `${unchanged.slice(0, -"\n}\n".length)}${mended.join("")}\n}\n`;
}

export async function save() {
  const { order } = state;
  const text = await orderFile(order);
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  // With one name for all, a browser would save a second order as "name (1).json", and the command
  // shown would apply the first.
  const name = `mended-${hashOf(text)}`;
  noteSaved(order, name);
  element("a", { href, download: `${name}.json` }).click();
  byId("saved").scrollIntoView({ block: "nearest" });
}

function copy() {
  getSelection().selectAllChildren(byId("command"));
  // Where the browser refuses, the command is at least left selected.
  navigator.clipboard?.writeText(byId("command").textContent).catch(() => {});
}

export function startSaving() {
  byId("save").onclick = save;
  byId("copy").onclick = copy;
  on(["savedAs"], () => {
    const name = state.savedAs;
    const words = ["apply", `${name}.json`, "-o", name + data.outputSuffix, ...data.options];
    byId("command").textContent = name && [data.program, ...words].join(" ");
    byId("saved").hidden = !name;
  });
  window.addEventListener("beforeunload", (event) => {
    if (state.isEdited && !state.savedAs) event.preventDefault();
  });
}
