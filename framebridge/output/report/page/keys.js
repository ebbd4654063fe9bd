// Keyboard shortcuts. A key clicks the control in the present view that has it as its `data-key`.

import { byId, element } from "report/dom.js";

const WITH_CONTROL = new Set(["z", "y", "s"]);
const NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };

const nameOf = (key) => NAMES[key] ?? key[0].toUpperCase() + key.slice(1);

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
  return [" ", "Enter"].includes(key) && target.matches("a, button, summary, [type=checkbox]");
}

function controls() {
  const within = document.querySelector("dialog[open]") ?? document;
  const isOut = (control) => control.closest("[hidden], dialog:not([open])");
  return [...within.querySelectorAll("[data-key]")].filter((control) => !isOut(control));
}

function listKeys() {
  const rows = controls().flatMap((control) => [
    element("dt", {}, element("kbd", {}, nameOf(control.dataset.key))),
    element("dd", {}, control.ariaLabel ?? control.firstChild.textContent),
  ]);
  byId("key-list").replaceChildren(...rows);
  byId("keys").showModal();
}

/** A double click or a key that is held down acts once, except to step through frames. */
const mayRepeat = (control) => "repeats" in control.dataset;

export function startKeys() {
  for (const control of document.querySelectorAll("[data-key]")) {
    const { key } = control.dataset;
    control.setAttribute("aria-keyshortcuts", key === " " ? "Space" : key);
    control.title = `${control.title} (key: ${nameOf(key)})`.trim();
  }
  byId("show-keys").onclick = listKeys;
  byId("close-keys").onclick = () => byId("keys").close();
  document.addEventListener("keydown", (event) => {
    const key = keyOf(event);
    if (key === null || event.defaultPrevented) return;
    if (isTaken(event.target, key)) {
      if (event.repeat && event.target.matches("button:not([data-repeats])"))
        event.preventDefault();
      return;
    }
    const control = controls().find(({ dataset }) => dataset.key === key);
    if (!control) return;
    event.preventDefault();
    if (control.disabled || (event.repeat && !mayRepeat(control))) return;
    control.dispatchEvent(new MouseEvent("click", { shiftKey: event.shiftKey }));
  });
  const once = (event) => {
    const control = event.target.closest("button");
    if (event.detail > 1 && control && !mayRepeat(control)) event.stopPropagation();
  };
  document.addEventListener("click", once, { capture: true });
  // After a click with the mouse, Space and Enter should not press that button again.
  document.addEventListener("click", (event) => {
    const focused = document.activeElement;
    if (event.detail > 0 && focused.matches("button, summary, [type=checkbox]")) focused.blur();
  });
}
