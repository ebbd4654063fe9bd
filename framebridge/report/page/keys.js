// A key presses the control whose `data-key` it is.

import { seek } from "report/player.js";

const WITH_CONTROL = new Set(["z", "y", "s"]);

function keyOf(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  // Many keyboards need AltGr or Option for brackets.
  if (key === "[" || key === "]") return event.metaKey ? null : key;
  if (event.altKey || ((event.ctrlKey || event.metaKey) && !WITH_CONTROL.has(key))) return null;
  return key === "z" && event.shiftKey ? "y" : key;
}

/** Whether the control in focus has its own use for this key. */
function isTaken(target, key) {
  if (target.matches("select")) return key === " " || key.length > 1;
  return key === " " && target.matches("button, [type=checkbox]");
}

export function startKeys() {
  const controls = new Map();
  for (const control of document.querySelectorAll("[data-key]")) {
    const { key } = control.dataset;
    const name = key === " " ? "Space" : key[0].toUpperCase() + key.slice(1);
    control.setAttribute("aria-keyshortcuts", name);
    control.title = `Key: ${name}`;
    controls.set(key, control);
  }
  document.addEventListener("keydown", (event) => {
    const key = keyOf(event);
    if (key === null || event.defaultPrevented || isTaken(event.target, key)) return;
    const control = controls.get(key);
    if (key === "Home" || key === "End") {
      seek(key === "Home" ? 0 : Number.POSITIVE_INFINITY);
    } else if (!control) {
      return;
    } else if (!control.disabled) {
      control.dispatchEvent(new MouseEvent("click", { shiftKey: event.shiftKey }));
    }
    event.preventDefault();
  });
  // After a click with the mouse, Space should play, not press that button again.
  document.addEventListener("click", (event) => {
    if (event.detail > 0 && document.activeElement.matches("button, [type=checkbox]")) {
      document.activeElement.blur();
    }
  });
}
