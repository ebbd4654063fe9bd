// A card for each clip or sequence, to play, flip, move, join and confirm by mouse or keyboard.

import { asRuns } from "report/arrays.js";
import { cardsOf, flipCard, moveCard, overlapsOf } from "report/cards.js";
import { isStoryConfirmed, withDirections, withStory } from "report/confirming.js";
import { data, isOfClips } from "report/data.js";
import { directionInWords, guessedSequences, isStill } from "report/direction.js";
import { button, byId, count, element, number, setButton } from "report/dom.js";
import { startDragging } from "report/drag.js";
import { cut, joinToNext } from "report/edits.js";
import { confidencesOf, describe, doubtsOf } from "report/found.js";
import { fillScreen } from "report/gridlayout.js";
import { askAboutJoin } from "report/judge.js";
import { playAlone, playsAlone, preview } from "report/preview.js";
import { save } from "report/save.js";
import { mend, on, state } from "report/state.js";

const PAGE_SIZE = 120;
const ACTION_KEYS = { f: "flip", c: "confirm", j: "join", g: "judge", enter: "play" };

let shown = PAGE_SIZE;
/** The element of each card shown. A card that is only moved keeps its element, and so plays on. */
let nodes = new Map();

const cards = () => cardsOf(state.order);
const cardAt = (index) => byId("cards").children[index];
const indexOf = (node) => [...byId("cards").children].indexOf(node);
const previewAt = (index) => cardAt(index).querySelector(".preview");
const sequenceAt = (index) => describe(state.order)[cards()[index].number];
const nameAt = (index) => cards()[index].name ?? `sequence ${cards()[index].number + 1}`;

/** The places of a card's doubtful joins, including the join to the next card. */
function doubtsIn({ frames }) {
  const first = state.order.placeOf[frames[0]];
  return doubtsOf(state.order).filter((place) => first <= place && place < first + frames.length);
}

const isConfirmedForwards = (sequence) =>
  sequence.direction === "forward" && sequence.direction_confirmed === true;

const focus = (index) => cardAt(index)?.focus();

function move(from, to) {
  if (to === from || !cards()[to]) return;
  shown = Math.max(shown, to + 1);
  const status = `Moved ${nameAt(from)} to place ${to + 1}.`;
  focus(mend((order) => moveCard(order, from, to), status) ? to : from);
}

const actions = {
  flip(index) {
    const wasPlaying = playsAlone(previewAt(index));
    mend((order) => flipCard(order, index), `Flipped ${nameAt(index)}.`);
    if (wasPlaying && cardAt(index)) actions.play(index);
    focus(index);
  },
  confirm(index) {
    const sequence = sequenceAt(index);
    const isNew = !isConfirmedForwards(sequence);
    const said = isNew ? "plays forwards" : "is no longer confirmed";
    const status = `Sequence ${cards()[index].number + 1} ${said}.`;
    mend((order) => withDirections(order, [sequence.frames], isNew), status);
    focus(index);
  },
  join(index) {
    const [card, next] = cards().slice(index, index + 2);
    if (!next) return;
    const names = `${nameAt(index)} and ${nameAt(index + 1)}`;
    if (card.goesOn) {
      mend((order) => cut(order, card.frames.at(-1), next.frames[0]), `Separated ${names}.`);
    } else mend((order) => joinToNext(order, card.number), `Joined ${names}.`);
    focus(index);
  },
  play(index) {
    playAlone(playsAlone(previewAt(index)) ? null : previewAt(index));
    render();
  },
  judge(index) {
    const confidence = confidencesOf(state.order);
    const [worst] = doubtsIn(cards()[index]).sort((a, b) => confidence[a] - confidence[b]);
    if (worst !== undefined) askAboutJoin(worst);
  },
  earlier: (index) => move(index, index - 1),
  later: (index) => move(index, index + 1),
};

function nodeOf(frames) {
  const control = (action, text, title) => {
    const onclick = () => actions[action](indexOf(card));
    return button({ className: action, title, ariaLabel: title, tabIndex: -1, onclick }, text);
  };
  const card = element(
    "li",
    { className: "sequence", tabIndex: 0 },
    preview(frames.map((frame) => state.order.shownFor(frame))),
    element("b", { className: "badge" }),
    control("judge", "", "Review its most doubtful join"),
    element("b", { className: "name" }),
    element("div", { className: "row facts" }),
    element("small"),
    element(
      "div",
      { className: "row" },
      control("play", "Play", "Play only this one at its true speed, or stop it"),
      control("flip", "Flip", "Flip it, so that it plays the other way round"),
      control("confirm", "Forwards", "Confirm that it plays forwards"),
      control("join"),
      control("earlier", "‹", "Move earlier"),
      control("later", "›", "Move later"),
    ),
  );
  return card;
}

/** Sentences about how a clip continues in the other files, or overlaps them. */
function overlapNotes({ name, goesOn }, index) {
  const overlaps = overlapsOf(state.order);
  const shared = [...(overlaps.get(name) ?? [])].map(
    ([other, frames]) =>
      `It overlaps ${other} by ${count(frames, "frame")}. The video takes the overlap from there.`,
  );
  const hasCard = (file) => cards().some((card) => card.name === file);
  const duplicates = [...overlaps]
    .filter(([file, others]) => others.has(name) && !hasCard(file))
    .map(([file]) => `${file} is a duplicate of it.`);
  const next = goesOn && !overlaps.get(name)?.has(nameAt(index + 1));
  return [...(next ? [`It continues in ${nameAt(index + 1)}.`] : []), ...shared, ...duplicates];
}

function label(node, card, index) {
  const [sequence, doubtful] = [sequenceAt(index), doubtsIn(card).length];
  const direction = directionInWords(sequence);
  const seconds = card.name ? `, ${(card.frames.length / data.rate).toFixed(1)} s` : "";
  const isWhole = card.frames.length === sequence.frames.length;
  const loop = sequence.is_loop && isWhole ? ", a loop" : "";
  const length = count(card.frames.length, "frame") + seconds + loop;
  const part = (name, properties) => Object.assign(node.querySelector(name), properties);
  node.ariaLabel = `${nameAt(index)}: ${length}, ${direction.text}`;
  part(".badge", { textContent: number(index + 1) });
  part(".name", { textContent: card.name ?? "", hidden: !card.name });
  part("small", { textContent: overlapNotes(card, index).join(" "), hidden: !card.name });
  part(".judge", { hidden: doubtful === 0, textContent: count(doubtful, "doubtful join") });
  part(".facts").replaceChildren(
    element("span", {}, length),
    element("span", { className: direction.known ? "known" : "doubt" }, direction.text),
  );
  part(".play", { textContent: playsAlone(node.firstChild) ? "Stop" : "Play" });
  const confirm = part(".confirm", { disabled: isStill(card.frames), hidden: !isWhole });
  confirm.classList.add("check");
  confirm.setAttribute("aria-pressed", isConfirmedForwards(sequence));
  const isLast = index === cards().length - 1;
  const title = card.goesOn ? "Split it from the next" : "Join to the next";
  const textContent = card.goesOn ? "Split" : "Join";
  part(".join", { textContent, title, ariaLabel: title, disabled: isLast });
  part(".earlier", { disabled: index === 0 });
  part(".later", { disabled: isLast });
}

function render() {
  const { sequences } = state.order;
  const focused = indexOf(document.activeElement);
  function entryOf(card, index) {
    const key = JSON.stringify(asRuns(card.frames.map((frame) => state.order.shownFor(frame))));
    const node = nodes.get(key) ?? nodeOf(card.frames);
    label(node, card, index);
    return [key, node];
  }
  nodes = new Map(cards().slice(0, shown).map(entryOf));
  byId("cards").replaceChildren(...nodes.values());
  // The user cannot confirm cards that are not shown.
  const areAllShown = cards().length <= shown;
  byId("more-cards").hidden = areAllShown;
  const task = isOfClips
    ? "The clips, in the order in which they play. Drag one to move it"
    : "Drag the shots into the right order, and flip any that play backwards";
  byId("board-title").textContent = cards().length > 1 ? task : "Flip it if it plays backwards";
  setButton("confirm-story", areAllShown, sequences.length > 1);
  setButton("confirm-all", sequences.length > 0 && areAllShown);
  byId("confirm-story").setAttribute("aria-pressed", isStoryConfirmed(state.order));
  fillScreen(byId("cards"));
  cardAt(focused)?.focus({ preventScroll: true });
}

function onKey(event) {
  const index = indexOf(event.target.closest(".sequence"));
  if (event.ctrlKey || event.metaKey || event.altKey || index < 0) return;
  // A card keeps the focus for a moment after its view is hidden.
  if (state.view !== "board") return;
  const columns = getComputedStyle(byId("cards")).gridTemplateColumns.split(" ").length;
  const last = cards().length - 1;
  const arrows = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
  const step = { ...arrows, Home: -last, End: last }[event.key];
  const action = ACTION_KEYS[event.key.toLowerCase()];
  if (step === undefined && !action) return;
  event.preventDefault();
  const to = Math.max(0, Math.min(last, index + step));
  if (event.repeat && action) return;
  if (action) actions[action](index);
  else if (event.shiftKey) move(index, to);
  else focus(to);
}

export function startBoard() {
  byId("cards").onkeydown = onKey;
  byId("more-cards").onclick = () => {
    shown += PAGE_SIZE;
    render();
  };
  byId("confirm-story").onclick = () => {
    const isNew = !isStoryConfirmed(state.order);
    const status = `The order of the shots is ${isNew ? "" : "no longer "}confirmed.`;
    mend((order) => withStory(order, isNew), status);
  };
  byId("confirm-all").onclick = () => {
    const confirm = (order) => withStory(withDirections(order, guessedSequences(order)));
    mend(confirm, "Confirmed that it plays as it should.");
    save();
  };
  new ResizeObserver(() => fillScreen(byId("cards"))).observe(document.querySelector("main"));
  startDragging(byId("cards"), move);
  on(["order"], render, "board");
  on([], () => cardAt(0)?.focus({ preventScroll: true }), "board");
}
