// Give the mended order back as an order file, with its answers.

import { isStoryConfirmed } from "report/confirming.js";
import { data } from "report/data.js";
import { allConfirmed } from "report/direction.js";
import { byId, element } from "report/dom.js";
import { described, found } from "report/found.js";
import { mend, on, state, update } from "report/state.js";

/**
 * A name that depends on the order. With one name for all, a browser would save a second order as
 * "name (1).json", and the command shown would apply the first.
 */
function nameFor(text) {
  let hash = 0x811c9dc5;
  for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), 0x01000193);
  return `mended-${(hash >>> 8).toString(16).padStart(6, "0")}`;
}

/** Laid out as framebridge does it, with a line for each frame and each sequence. */
function orderFile() {
  const { order, confidence } = state;
  const { joined, parted } = order.answers;
  const answered = joined.length + parted.length ? ["answers"] : [];
  const sequences = order.sequences.map((frames) => described(order, frames, confidence));
  const indented = (value) => JSON.stringify(value, null, 1).replaceAll("\n", "\n ");
  const texts = {
    sequences: `[${sequences.map((sequence) => `\n  ${JSON.stringify(sequence)}`)}\n ]`,
    outliers: JSON.stringify(order.outliers),
    joined: JSON.stringify(joined),
    parted: JSON.stringify(parted),
    rests_on: JSON.stringify([...new Set([...data.restsOn, ...answered])]),
    shot_order_confirmed: isStoryConfirmed(order) && "true",
    link_graph: data.linkGraph && indented(data.linkGraph),
  };
  const entries = Object.entries(texts).filter(([, text]) => text);
  const mended = entries.map(([key, text]) => `,\n "${key}": ${text}`).join("");
  return `${data.unchanged.slice(0, -"\n}\n".length)}${mended}\n}\n`;
}

export function save() {
  const text = orderFile();
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  const name = nameFor(text);
  element("a", { href, download: `${name}.json` }).click();
  byId("command").textContent = `${data.program} apply ${name}.json -o ${name}${data.outputSuffix}`;
  update({ saved: state.order });
  byId("saved").hidden = false;
  byId("saved").scrollIntoView({ block: "nearest" });
}

export function confirmAndSave() {
  mend(allConfirmed, "Confirmed that it plays as it should.");
  save();
}

function copy() {
  getSelection().selectAllChildren(byId("command"));
  // Where the browser refuses, the command is at least left selected.
  navigator.clipboard?.writeText(byId("command").textContent).catch(() => {});
}

export function startSaving() {
  byId("save").onclick = save;
  byId("copy").onclick = copy;
  on(["order"], () => {
    byId("saved").hidden = true;
  });
  window.addEventListener("beforeunload", (event) => {
    if (state.order !== state.saved && state.order !== found) event.preventDefault();
  });
}
