// Small helpers. Text only ever enters the page as text nodes and properties, never as markup.

import { nameOf, stillOf } from "report/data.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export function button(properties, ...children) {
  return element("button", { type: "button", ...properties }, ...children);
}

export function still(frame) {
  return element("img", { src: stillOf(frame), alt: nameOf(frame), draggable: false });
}

export const number = (value) => value.toLocaleString("en");
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** The model's word, rounded down: a doubtful join never reads as 90%, and none as 100%. */
export function percent(share) {
  return share < 0.01 ? "<1%" : `${Math.min(99, Math.floor(100 * share + 1e-9))}%`;
}

export const prefersStillness = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

/** Enable or hide a button. One that goes away hands the keyboard's place to its view. */
export function offer(id, enabled, shown = true) {
  const control = byId(id);
  const focused = control === document.activeElement;
  Object.assign(control, { disabled: !(enabled && shown), hidden: !shown });
  if (focused && control.disabled) control.closest("[tabindex]")?.focus({ preventScroll: true });
}

const PAGE = 20;

/**
 * Returns a function that fills a list a page at a time, and keeps the keyboard's place in it.
 * The page that holds entry number `wanted` is always among those shown.
 */
export function pagedList(list, itemOf) {
  let [start, stop] = [0, PAGE];
  return function fill(entries, wanted = start) {
    if (wanted < start || wanted >= stop || start >= entries.length) {
      start = PAGE * Math.floor(Math.max(0, Math.min(wanted, entries.length - 1)) / PAGE);
      stop = start + PAGE;
    }
    const more = (text, widen) => {
      const onclick = () => {
        widen();
        fill(entries);
      };
      return element("li", { className: "more" }, button({ onclick }, text));
    };
    const shown = entries.slice(start, stop).map(itemOf);
    const items = [
      start > 0 && more(`Show earlier (${number(start)})`, () => (start -= PAGE)),
      ...shown,
      stop < entries.length &&
        more(`Show more (${number(entries.length - stop)} left)`, () => (stop += PAGE)),
    ].filter(Boolean);
    const focused = [...list.children].findIndex((item) => item.contains(document.activeElement));
    list.replaceChildren(...items);
    if (focused >= 0) {
      const next = (items[focused] ?? items.at(-1))?.querySelector("button") ?? byId("play");
      next.focus({ preventScroll: true });
    }
    return shown[wanted - start];
  };
}
