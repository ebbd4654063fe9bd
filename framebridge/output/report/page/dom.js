// Small helpers. Text only ever enters the page as text nodes and properties, never as markup.

import { data } from "report/data.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export function button(properties, ...children) {
  return element("button", { type: "button", ...properties }, ...children);
}

export const number = (value) => value.toLocaleString("en");
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** A probability, rounded down so that a doubtful join never reads as 90%, and no join as 100%. */
export function percent(share) {
  return share < 0.01 ? "<1%" : `${Math.min(99, Math.floor(100 * share + 1e-9))}%`;
}

/** The duration of this many frames, written as the terminal writes a time. */
export function clock(frames) {
  const hundredths = Math.round((100 * frames) / data.rate);
  const minutes = Math.floor(hundredths / 6000);
  const seconds = ((hundredths % 6000) / 100).toFixed(2).padStart(5, "0");
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${seconds}`;
}

export const prefersReducedMotion = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

/** Enables or hides a button. If it had the focus and can no longer be used, its view takes it. */
export function setButton(id, enabled, shown = true) {
  const control = byId(id);
  const focused = control === document.activeElement;
  Object.assign(control, { disabled: !(enabled && shown), hidden: !shown });
  if (focused && control.disabled) control.closest("[tabindex]")?.focus({ preventScroll: true });
}

const PAGE_SIZE = 20;

/** Returns a function that fills a list a page at a time, and keeps the focus in place. */
export function pagedList(list, itemOf) {
  let stop = PAGE_SIZE;
  return function fill(entries) {
    const onclick = () => {
      stop += PAGE_SIZE;
      fill(entries);
    };
    const items = entries.slice(0, stop).map(itemOf);
    const more = button({ onclick }, `Show more (${number(entries.length - stop)} left)`);
    if (stop < entries.length) items.push(element("li", { className: "more" }, more));
    const focused = [...list.children].findIndex((item) => item.contains(document.activeElement));
    list.replaceChildren(...items);
    if (focused >= 0) {
      const next = (items[focused] ?? items.at(-1))?.querySelector("button") ?? byId("play");
      next.focus({ preventScroll: true });
    }
  };
}
