// Beside the player: the doubtful joins, which follow it, then the answers and the outliers.

import { data, nameOf, shortNameOf } from "report/data.js";
import { button, byId, element, number, pagedList, percent, still } from "report/dom.js";
import { putBack } from "report/edits.js";
import { found, graph } from "report/found.js";
import { askAboutJoin } from "report/judge.js";
import { heldPlace, loopAcross, reveal } from "report/player.js";
import { takenBack } from "report/solving.js";
import { doubts, mend, on, pairName, state } from "report/state.js";
import { pickUp } from "report/tools.js";

function doubtItem(place) {
  const onclick = () => {
    reveal(place);
    loopAcross(place);
  };
  const ariaLabel = `Loop across the join after ${number(place + 1)}`;
  const stills = state.order.frames.slice(place, place + 2).map(still);
  return element(
    "li",
    {},
    button({ className: "frame pair", ariaLabel, onclick }, ...stills),
    element("span", { className: "chance" }, percent(state.confidence[place])),
    button({ onclick: () => askAboutJoin(place) }, "Judge"),
  );
}

function answerItem({ pair, verdict }) {
  const text = `${pairName(pair)} ${verdict}`;
  const onclick = () => mend((order) => takenBack(order, pair, graph), `Taken back: ${text}.`);
  const ariaLabel = `Take back: ${text}`;
  return element("li", {}, element("span", {}, text), button({ ariaLabel, onclick }, "Take back"));
}

function outlierItem(frame) {
  const { order } = state;
  const [best] = graph
    .candidatesOf(frame)
    .filter((other) => order.numberOf[other] >= 0)
    .sort((a, b) => graph.chance(frame, b) - graph.chance(frame, a));
  const reason =
    best === undefined
      ? "No frame in a sequence is a candidate."
      : `Its best join, to ${shortNameOf(best)}, has ${percent(graph.chance(frame, best))}.`;
  const place = order.placeOf[frame];
  const bringBack = () =>
    mend((present) => putBack(present, frame, graph), `Put ${nameOf(frame)} back.`, frame);
  const choose = () => {
    pickUp({ first: place, last: place });
    reveal(order.placeOf[best] ?? 0);
  };
  return element(
    "li",
    {},
    button({ className: "frame", onclick: () => reveal(place) }, still(frame)),
    element("small", {}, element("b", {}, nameOf(frame)), " ", reason),
    element(
      "div",
      { className: "row" },
      button({ onclick: bringBack }, "Put back"),
      button({ onclick: choose, disabled: order.placed === 0 }, "Place…"),
    ),
  );
}

/** Keeps the doubt at the player's place, or the next one, marked and in sight. */
function startDoubts() {
  const list = byId("doubt-list");
  const fill = pagedList(list, doubtItem);
  let [order, places, marked] = [null, [], null];
  function follow() {
    if (order !== state.order) [order, places, marked] = [state.order, doubts(), null];
    const ahead = places.findIndex((place) => place >= heldPlace());
    const current = ahead < 0 ? places.length - 1 : ahead;
    if (current === marked) return;
    marked = current;
    byId("doubts-hint").textContent = places.length
      ? "In the order in which they play. Click one to loop across it."
      : `None: every join is answered, or has a confidence of ${percent(data.sure)} or more.`;
    const item = fill(places, current);
    item?.setAttribute("aria-current", "true");
    // Not scrollIntoView, which would also move the page from under the player.
    if (item) list.scrollTop = item.offsetTop - (list.clientHeight - item.offsetHeight) / 2;
  }
  on(["place"], follow, "watch");
}

export function startLists() {
  startDoubts();
  const fillAnswers = pagedList(byId("answer-list"), answerItem);
  const fillOutliers = pagedList(byId("outlier-list"), outlierItem);
  byId("start-over").onclick = () => mend(() => found, "Back to the order as found.");
  function render() {
    const { answers, outliers } = state.order;
    const given = [
      ...answers.joined.map((pair) => ({ pair, verdict: "are neighbours" })).reverse(),
      ...answers.parted.map((pair) => ({ pair, verdict: "are not neighbours" })).reverse(),
    ];
    fillAnswers(given);
    fillOutliers(outliers);
    byId("answers").hidden = state.order === found && given.length === 0;
    byId("start-over").disabled = state.order === found;
    byId("outliers").hidden = outliers.length === 0;
  }
  on(["order"], render, "watch");
}
