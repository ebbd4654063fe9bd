// One question at a time: which of a few frames is this frame's neighbour?

import { pairKey } from "report/answers.js";
import { compare, startComparing } from "report/compare.js";
import { nameOf, shortNameOf } from "report/data.js";
import { button, byId, count, element, offer, percent, still } from "report/dom.js";
import { cut } from "report/edits.js";
import { showEnding, startEnding } from "report/ending.js";
import { confidenceOf, graph } from "report/found.js";
import { bestQuestion } from "report/questions.js";
import { joined, parted } from "report/solving.js";
import { mend, on, pairName, state, update } from "report/state.js";
import { suspectsOf } from "report/suspects.js";

/** {frame, choices, suspect}, or null. */
let question = null;
let chosen = 0;
/** The keys of the pairs that the user could not judge. */
const skipped = new Set();
/** Whether to go on to the joins that the model is sure of. */
let thorough = false;
/** A join that the user asked to judge next. */
let requested = null;

export const doubtsLeft = () => suspectsOf(state.order).filter((one) => one.doubtful).length;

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
  showEnding(question === null, doubtsLeft());
  if (question === null) return compare(null);

  const left = doubtsLeft();
  byId("doubts-left").textContent = `${left ? count(left, "doubt") : "No doubts"} left`;
  byId("choices-title").textContent = `Candidates for ${shortNameOf(question.frame)}`;
  byId("choices").replaceChildren(...question.choices.map(choiceButton));
  byId("choices").dataset.frame = question.frame;
  choose(0);
}

function choiceButton(other, index) {
  const { frame } = question;
  const now = state.order.areNeighbours(frame, other);
  const chance = percent(confidenceOf(frame, other));
  const caption = [element("kbd", {}, `${index + 1}`), element("b", {}, chance), now && "as now"];
  const control = button(
    {
      className: "frame",
      title: nameOf(other),
      ariaLabel: `${nameOf(other)}, ${chance}${now ? ", as now" : ""}`,
      onclick: () => choose(index),
    },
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
  offer("none", choices.length > 1);
  offer("cut-here", state.order.areNeighbours(...chosenPair()));
  compare({ frame, other: choices[chosen], likeliest: choices[0] });
}

const chosenPair = () => [question.frame, question.choices[chosen]];

function answer(change, status) {
  mend(change, status, question.frame);
}

const actions = {
  yes() {
    const pair = chosenPair();
    answer((order) => joined(order, ...pair, graph), `${pairName(pair)} are neighbours.`);
  },
  no() {
    const pair = chosenPair();
    answer((order) => parted(order, [pair], graph), `${pairName(pair)} are not neighbours.`);
  },
  none() {
    const pairs = question.choices.map((other) => [question.frame, other]);
    const status = `None of those ${pairs.length} is a neighbour of ${shortNameOf(question.frame)}.`;
    answer((order) => parted(order, pairs, graph), status);
  },
  "cut-here"() {
    const pair = chosenPair();
    answer((order) => cut(order, ...pair), `Cut between ${pairName(pair)}.`);
  },
  skip() {
    skipped.add(pairKey(...question.suspect.pair));
    ask();
  },
  "previous-choice": () => choose(chosen - 1),
  "next-choice": () => choose(chosen + 1),
  "keep-checking"() {
    thorough = doubtsLeft() === 0;
    skipped.clear();
    ask();
  },
};

export function startJudge() {
  startComparing();
  startEnding();
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  // The second half of a double click would answer a question that nobody has seen.
  const ignoreRepeat = (event) => event.detail > 1 && event.stopPropagation();
  byId("answer").addEventListener("click", ignoreRepeat, { capture: true });
  on(["order"], ask, "questions");
}
