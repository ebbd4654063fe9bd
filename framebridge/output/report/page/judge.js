// One question at a time: which of a few frames is this frame's neighbour?

import { pairKey } from "report/answers.js";
import { compare, startComparing } from "report/compare.js";
import { nameOf, pairName } from "report/data.js";
import { button, byId, count, element, percent, setButton } from "report/dom.js";
import { confirmCut, cut } from "report/edits.js";
import { confidenceOf, doubtsOf, graph } from "report/found.js";
import { mendWithNotice } from "report/notice.js";
import { bestQuestion } from "report/questions.js";
import { joined, parted } from "report/solving.js";
import { mend, on, state, update } from "report/state.js";
import { still } from "report/stills.js";
import { suspectsOf } from "report/suspects.js";

/** The question that is shown, as {frame, choices, suspect}, or null. */
let question = null;
let chosen = 0;
/** The keys of the pairs that the user could not judge. */
const skipped = new Set();
/** Whether to go on to the joins that the model is sure of. */
let thorough = false;
/** A join that the user asked to judge next. */
let requested = null;

export function askAboutJoin(place) {
  requested = pairKey(...state.order.frames.slice(place, place + 2));
  update({ view: "questions" });
}

function ask() {
  const isOpen = ({ kind, pair, doubtful }) =>
    requested
      ? pairKey(...pair) === requested
      : (doubtful || thorough || kind === "end") &&
        !(skipped.size && skipped.has(pairKey(...pair)));
  question = bestQuestion(state.order, suspectsOf(state.order).filter(isOpen), graph);
  requested = null;
  byId("asking").hidden = question === null;
  byId("ending").hidden = question !== null;
  const left = doubtsOf(state.order).length;
  const doubts = left ? count(left, "doubtful join") : "No doubtful joins";
  byId("doubts-left").textContent = `${doubts} left`;
  byId("ending-title").textContent = `${doubts} ${left ? "skipped" : "left"}`;
  // Without candidates, the model has no reason to ask about one sure join before another.
  const canGoOn = suspectsOf(state.order).some(({ kind }) => kind !== "end") && !graph.isEmpty;
  setButton("keep-checking", true, left > 0 || canGoOn);
  if (question === null) return compare(null);

  byId("choices-title").textContent = `Possible neighbours of ${nameOf(question.frame)}`;
  byId("choices").replaceChildren(...question.choices.map(choiceButton));
  byId("choices").dataset.frame = question.frame;
  choose(0);
}

function choiceButton(other, index) {
  const { frame } = question;
  const now = state.order.areNeighbours(frame, other);
  const chance = percent(confidenceOf(frame, other));
  const caption = [element("kbd", {}, `${index + 1}`), element("b", {}, chance), now && "current"];
  const ariaLabel = `${nameOf(other)}, ${chance}${now ? ", its current neighbour" : ""}`;
  const control = button(
    { className: "frame", title: nameOf(other), ariaLabel, onclick: () => choose(index) },
    still(other),
    element("span", { className: "row" }, ...caption),
  );
  Object.assign(control.dataset, { key: index + 1, frame: other });
  return control;
}

function choose(index) {
  const { frame, choices } = question;
  chosen = (index + choices.length) % choices.length;
  [...byId("choices").children].forEach((control, k) => {
    control.setAttribute("aria-pressed", k === chosen);
  });
  setButton("none", choices.length > 1);
  const isJoin = state.order.areNeighbours(...chosenPair());
  setButton("cut-here", isJoin, !graph.isEmpty);
  setButton("is-cut", isJoin);
  compare({ frame, other: choices[chosen], likeliest: choices[0] });
}

const chosenPair = () => [question.frame, question.choices[chosen]];

/** Answers that each of these pairs is not a pair of neighbours. */
function refuse(pairs, status) {
  const isJoin = (pair) => state.order.areNeighbours(...pair);
  const onlyCut = (order) => order.withAnswer("parted", pairs);
  const told = `${status} The sequence is split there, and nothing has moved.`;
  const instead = pairs.some(isJoin) ? () => mend(onlyCut, told, question.frame) : null;
  if (graph.isEmpty) instead();
  else mendWithNotice((order) => parted(order, pairs, graph), status, question.frame, instead);
}

const actions = {
  yes() {
    const pair = chosenPair();
    const status = `${pairName(pair)} are neighbours.`;
    mendWithNotice((order) => joined(order, ...pair, graph), status, question.frame);
  },
  no: () => refuse([chosenPair()], `${pairName(chosenPair())} are not neighbours.`),
  none() {
    const pairs = question.choices.map((other) => [question.frame, other]);
    refuse(pairs, `None of those ${pairs.length} is a neighbour of ${nameOf(question.frame)}.`);
  },
  "cut-here"() {
    const status = `Split the sequence between ${pairName(chosenPair())}.`;
    mend((order) => cut(order, ...chosenPair()), status, question.frame);
  },
  "is-cut"() {
    const pair = chosenPair();
    mend((order) => confirmCut(order, ...pair), `${pairName(pair)} meet at a cut.`, question.frame);
  },
  "ending-next": () => update({ view: "diagnosis" }),
  skip() {
    skipped.add(pairKey(...question.suspect.pair));
    ask();
  },
  "previous-choice": () => choose(chosen - 1),
  "next-choice": () => choose(chosen + 1),
  "keep-checking"() {
    thorough = doubtsOf(state.order).length === 0;
    skipped.clear();
    ask();
  },
};

export function startJudge() {
  startComparing();
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  on(["order"], ask, "questions");
}
