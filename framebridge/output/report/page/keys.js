// A key presses the control whose `data-key` it is, of those in the view that is shown.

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
  return [" ", "Enter"].includes(key) && target.matches("button, summary, [type=checkbox]");
}

function controlFor(key) {
  const controls = document.querySelectorAll(`[data-key="${CSS.escape(key)}"]`);
  return [...controls].find((control) => !control.closest("[hidden]"));
}

export function startKeys() {
  for (const control of document.querySelectorAll("[data-key]")) {
    const { key } = control.dataset;
    const name = key === " " ? "Space" : key[0].toUpperCase() + key.slice(1);
    control.setAttribute("aria-keyshortcuts", name);
    control.title = `${control.title} (key: ${name})`.trim();
  }
  document.addEventListener("keydown", (event) => {
    const key = keyOf(event);
    if (key === null || event.defaultPrevented || isTaken(event.target, key)) return;
    const control = controlFor(key);
    if (!control) return;
    event.preventDefault();
    // A key held down must not answer questions that nobody has seen.
    if (control.disabled || (event.repeat && control.closest("#answer"))) return;
    control.dispatchEvent(new MouseEvent("click", { shiftKey: event.shiftKey }));
  });
  // After a click with the mouse, Space and Enter should not press that button again.
  document.addEventListener("click", (event) => {
    const focused = document.activeElement;
    if (event.detail > 0 && focused.matches("button, summary, [type=checkbox]")) focused.blur();
  });
}
