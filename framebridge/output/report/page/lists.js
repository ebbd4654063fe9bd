// The two lists beside the player: the user's answers, and the outliers.

import { nameOf, pairName, runName } from "report/data.js";
import { button, byId, element, pagedList, percent } from "report/dom.js";
import { leaveOut, outlierRuns, putBack } from "report/edits.js";
import { found, graph } from "report/found.js";
import { mendWithNotice } from "report/notice.js";
import { reveal } from "report/player.js";
import { takenBack } from "report/solving.js";
import { mend, on, state } from "report/state.js";
import { still } from "report/stills.js";
import { pickUp } from "report/tools.js";

function answerItem({ pair, relation }) {
  const text = `${pairName(pair)} ${relation}`;
  const onclick = () =>
    mendWithNotice((order) => takenBack(order, pair, graph), `Taken back: ${text}.`);
  const ariaLabel = `Take back: ${text}`;
  return element("li", {}, element("span", {}, text), button({ ariaLabel, onclick }, "Take back"));
}

function outlierItem(run) {
  const [{ order }, [frame], name] = [state, run, runName(run)];
  const best = graph.candidatesOf(frame).find(order.isInSequence);
  const isLeftOut = run.every(order.isLeftOut);
  const fate = isLeftOut ? "is left out of the video." : "is shown at the end of the video.";
  const isStray = best !== undefined && !order.answers.homes.some((home) => home.includes(frame));
  const reason =
    isStray &&
    ` Its likeliest neighbour is ${nameOf(best)} (${percent(graph.chance(frame, best))}).`;
  const place = order.placeOf[frame];
  const bringBack = () => mend((now) => putBack(now, run, graph), `Put ${name} back.`, frame);
  const choose = () => {
    pickUp({ first: place, last: place + run.length - 1 });
    reveal(order.placeOf[best] ?? 0);
  };
  const toggle = () => {
    const status = isLeftOut ? `The video shows ${name} at its end.` : `Left ${name} out.`;
    mend((now) => leaveOut(now, run, !isLeftOut), status);
  };
  return element(
    "li",
    {},
    button({ className: "frame", onclick: () => reveal(place) }, still(frame)),
    element("small", {}, element("b", {}, name), ` ${fate}`, reason),
    element(
      "div",
      { className: "row" },
      button({ onclick: bringBack }, "Put back"),
      button({ onclick: choose, disabled: order.placed === 0 }, "Place…"),
      button({ onclick: toggle }, isLeftOut ? "Show at the end" : "Leave out"),
    ),
  );
}

export function startLists() {
  const fillAnswers = pagedList(byId("answer-list"), answerItem);
  const fillOutliers = pagedList(byId("outlier-list"), outlierItem);
  byId("start-over").onclick = () =>
    mend(() => found, "Went back to the order that framebridge found.");
  function render() {
    const { answers, outliers } = state.order;
    const together = (pair) => (answers.isCut(...pair) ? "meet at a cut" : "are neighbours");
    const given = [
      ...answers.joined.map((pair) => ({ pair, relation: together(pair) })).reverse(),
      ...answers.parted.map((pair) => ({ pair, relation: "are not neighbours" })).reverse(),
    ];
    fillAnswers(given);
    fillOutliers(outlierRuns(state.order));
    byId("answers").hidden = !state.isEdited && given.length === 0;
    byId("start-over").disabled = !state.isEdited;
    byId("outliers").hidden = outliers.length === 0;
  }
  on(["order"], render, "watch");
}
