// The doubtful joins, worst first, and the outliers.

import { candidatesOf, chanceOf, data, nameOf } from "report/data.js";
import { button, byId, count, element, number, pagedList, percent, still } from "report/dom.js";
import { loopAcross, reveal } from "report/player.js";
import { doubts, mend, on, state } from "report/state.js";
import { accept, cut, pickUp } from "report/tools.js";

const OFFERED = 2;

const placeName = (frame) => number(state.order.placeOf[frame] + 1);

function frameButton(frame) {
  const onclick = () => reveal(state.order.placeOf[frame]);
  const name = element("span", {}, element("b", {}, placeName(frame)), " ", nameOf(frame));
  return button({ className: "frame", onclick }, still(frame), name);
}

function candidates(place, frame) {
  const offers = candidatesOf(frame)
    .filter((other) => !state.order.areJoined(frame, other.frame))
    .slice(0, OFFERED)
    .map((other) => {
      const pair = `${placeName(frame)} to ${placeName(other.frame)}`;
      const onclick = () =>
        mend(state.order.relink(place, frame, other.frame, chanceOf), `Joined ${pair}.`, frame);
      const ariaLabel = `Join ${pair} instead, ${percent(other.chance)}`;
      const name = element("b", {}, placeName(other.frame));
      const caption = element("span", {}, name, ` ${percent(other.chance)}`);
      return button({ className: "frame", ariaLabel, onclick }, still(other.frame), caption);
    });
  const heading = offers.length ? "Or join" : "No other candidate for";
  const text = `${heading} ${placeName(frame)}${offers.length ? " to" : ""}`;
  return element("div", { className: "candidates" }, element("small", {}, text), ...offers);
}

function doubtItem(place) {
  const ends = state.order.frames.slice(place, place + 2);
  const loop = () => {
    reveal(place);
    loopAcross(place);
  };
  const head = element(
    "div",
    { className: "row" },
    element("span", { className: "chance" }, percent(state.order.confidence[place])),
    element("h3", {}, ends.map(placeName).join(" → ")),
    button({ onclick: loop }, "Loop"),
    button({ onclick: () => accept(place) }, "Accept"),
    button({ onclick: () => cut(place) }, "Cut"),
  );
  const others = ends.map((frame) => candidates(place, frame));
  const frames = element("div", { className: "pair" }, ...ends.map(frameButton), ...others);
  return element("li", {}, head, frames);
}

function outlierItem(frame) {
  const { order } = state;
  const best = candidatesOf(frame).find((other) => order.placeOf[other.frame] < order.placed);
  const why = best?.chance >= 0.5 ? "Set aside" : "Fits no sequence";
  const reason = best
    ? `${why}: its best join, to ${placeName(best.frame)}, has ${percent(best.chance)}.`
    : `${why}: no frame in one is a candidate.`;
  const putBack = () => {
    const status = `Put ${data.names[frame]} back.`;
    mend(order.putBack(frame, best?.frame, chanceOf), status, frame);
    reveal(state.place);
  };
  const choose = () => {
    pickUp({ first: order.placeOf[frame], last: order.placeOf[frame] });
    reveal(best ? order.placeOf[best.frame] : 0);
  };
  const buttons = element(
    "div",
    { className: "row" },
    button({ onclick: putBack }, "Put back"),
    button({ onclick: choose, disabled: order.placed === 0 }, "Place…"),
  );
  return element("li", {}, frameButton(frame), element("small", {}, reason), buttons);
}

function summary(doubtful) {
  const { frames, sequences, outliers } = state.order;
  const parts = [
    `${count(frames.length, "frame")} in ${count(sequences.length, "sequence")}`,
    doubtful ? count(doubtful, "doubtful join") : "no doubtful join",
    outliers.length && count(outliers.length, "outlier"),
    sequences.some((sequence) => sequence.direction === "unknown") && "direction unknown",
  ];
  return parts.filter(Boolean).join(" · ");
}

export function startLists() {
  const fillDoubts = pagedList(byId("doubt-list"), doubtItem);
  const fillOutliers = pagedList(byId("outlier-list"), outlierItem);
  on("order", () => {
    const { confidence, outliers } = state.order;
    const worstFirst = doubts().sort((a, b) => confidence[a] - confidence[b]);
    byId("summary").textContent = summary(worstFirst.length);
    byId("doubts-hint").textContent = worstFirst.length
      ? "Worst first. Bold numbers are places in the order. Click a candidate to join it instead."
      : `None: every join has a confidence of ${percent(data.sure)} or more.`;
    fillDoubts(worstFirst);
    fillOutliers(outliers);
    byId("outliers").hidden = outliers.length === 0;
  });
}
