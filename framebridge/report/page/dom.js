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
  return element("img", { src: stillOf(frame), alt: nameOf(frame), title: nameOf(frame) });
}

export const number = (value) => value.toLocaleString("en");
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** Rounded down, so that a doubtful join never reads as 90%. */
export const percent = (share) => `${Math.floor(100 * share + 1e-9)}%`;

const PAGE = 20;

/** Returns a function that fills a list a page at a time, and keeps the keyboard's place in it. */
export function pagedList(list, itemOf) {
  let shown = PAGE;
  return function fill(entries) {
    const focused = [...list.children].findIndex((item) => item.contains(document.activeElement));
    const items = entries.slice(0, shown).map(itemOf);
    if (entries.length > shown) {
      const onclick = () => {
        shown += PAGE;
        fill(entries);
      };
      const more = button({ onclick }, `Show more (${number(entries.length - shown)} left)`);
      items.push(element("li", { className: "more" }, more));
    }
    list.replaceChildren(...items);
    if (focused >= 0) {
      const next = (items[focused] ?? items.at(-1))?.querySelector("button") ?? byId("play");
      next.focus({ preventScroll: true });
    }
  };
}
