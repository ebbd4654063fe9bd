// A card for each sequence, to play, flip, move, join and confirm by mouse or keyboard.

import { isStoryConfirmed, withDirections, withStory } from "report/confirming.js";
import { directionInWords, isStill } from "report/direction.js";
import { button, byId, count, element, number, offer } from "report/dom.js";
import { startDragging } from "report/drag.js";
import { flip, joinToNext, moveSequence } from "report/edits.js";
import { described } from "report/found.js";
import { askAboutJoin } from "report/judge.js";
import { fillScreen } from "report/layout.js";
import { playAlone, playsAlone, preview } from "report/preview.js";
import { confirmAndSave } from "report/save.js";
import { isDoubtful, mend, on, state } from "report/state.js";

const PAGE = 120;

let shown = PAGE;
/** The card of each sequence shown. A sequence that is only moved keeps its card, and plays on. */
let cards = new Map();

const cardAt = (index) => byId("cards").children[index];
const indexOf = (card) => [...byId("cards").children].indexOf(card);
const previewAt = (index) => cardAt(index).querySelector(".preview");
const describedAt = (index) =>
  described(state.order, state.order.sequences[index], state.confidence);
const doubtsIn = (frames) => frames.map((frame) => state.order.placeOf[frame]).filter(isDoubtful);

const isConfirmedForwards = (sequence) =>
  sequence.direction === "forward" && sequence.direction_confirmed === true;

function focus(index) {
  cardAt(index)?.focus();
}

function move(from, to) {
  if (to === from || !state.order.sequences[to]) return;
  shown = Math.max(shown, to + 1);
  mend((order) => moveSequence(order, from, to), `Moved sequence ${from + 1} to place ${to + 1}.`);
  focus(to);
}

const actions = {
  flip(index) {
    const wasPlaying = playsAlone(previewAt(index));
    mend((order) => flip(order, index), `Flipped sequence ${index + 1}.`);
    if (wasPlaying) actions.play(index);
    focus(index);
  },
  confirm(index) {
    const isNew = !isConfirmedForwards(describedAt(index));
    const status = `Sequence ${index + 1} ${isNew ? "plays forwards" : "is no longer confirmed"}.`;
    mend((order) => withDirections(order, [order.sequences[index]], isNew), status);
    focus(index);
  },
  join(index) {
    if (!state.order.sequences[index + 1]) return;
    mend((order) => joinToNext(order, index), `Joined sequences ${index + 1} and ${index + 2}.`);
    focus(index);
  },
  play(index) {
    playAlone(playsAlone(previewAt(index)) ? null : previewAt(index));
    render();
  },
  judge(index) {
    const places = doubtsIn(state.order.sequences[index]);
    const [worst] = places.sort((a, b) => state.confidence[a] - state.confidence[b]);
    if (worst !== undefined) askAboutJoin(worst);
  },
  earlier: (index) => move(index, index - 1),
  later: (index) => move(index, index + 1),
};

function cardOf(frames) {
  const control = (action, text, title) => {
    const onclick = () => actions[action](indexOf(card));
    return button({ className: action, title, ariaLabel: title, tabIndex: -1, onclick }, text);
  };
  const card = element(
    "li",
    { className: "sequence", tabIndex: 0 },
    preview(frames),
    element("b", { className: "badge" }),
    control("judge", "", "Judge its worst join"),
    element("div", { className: "row facts" }),
    element(
      "div",
      { className: "row" },
      control("play", "Play", "Play or stop it alone, at its own speed"),
      control("flip", "Flip", "Flip"),
      control("confirm", "Forwards", "Confirm that it plays forwards"),
      control("join", "Join", "Join to the next sequence"),
      control("earlier", "‹", "Move earlier"),
      control("later", "›", "Move later"),
    ),
  );
  return card;
}

function label(card, frames, index) {
  const { order } = state;
  const doubtful = doubtsIn(frames).length;
  const direction = directionInWords(frames);
  const sequence = describedAt(index);
  const length = count(frames.length, "frame") + (sequence.is_loop ? ", a loop" : "");
  card.ariaLabel = `Sequence ${index + 1}: ${length}, ${direction.text}`;
  card.querySelector(".badge").textContent = number(index + 1);
  const doubts = { hidden: doubtful === 0, textContent: count(doubtful, "doubt") };
  Object.assign(card.querySelector(".judge"), doubts);
  card
    .querySelector(".facts")
    .replaceChildren(
      element("span", {}, length),
      element("span", { className: direction.known ? "known" : "doubt" }, direction.text),
    );
  card.querySelector(".play").textContent = playsAlone(card.firstChild) ? "Stop" : "Play";
  const confirm = card.querySelector(".confirm");
  confirm.classList.add("check");
  confirm.disabled = isStill(frames);
  confirm.setAttribute("aria-pressed", isConfirmedForwards(sequence));
  const isLast = index === order.sequences.length - 1;
  card.querySelector(".earlier").disabled = index === 0;
  card.querySelector(".later").disabled = card.querySelector(".join").disabled = isLast;
}

function render() {
  const { sequences } = state.order;
  const focused = indexOf(document.activeElement);
  cards = new Map(
    sequences.slice(0, shown).map((frames, index) => {
      const key = frames.join();
      const card = cards.get(key) ?? cardOf(frames);
      label(card, frames, index);
      return [key, card];
    }),
  );
  byId("cards").replaceChildren(...cards.values());
  byId("more-cards").hidden = sequences.length <= shown;
  byId("board-title").textContent =
    sequences.length > 1
      ? "Drag the shots into story order, and flip any that play backwards"
      : "Flip it if it plays backwards";
  // Nobody can vouch for cards that are not shown.
  offer("confirm-story", sequences.length <= shown, sequences.length > 1);
  offer("confirm-all", sequences.length > 0 && sequences.length <= shown);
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
  const last = state.order.sequences.length - 1;
  const step = {
    ArrowLeft: -1,
    ArrowRight: 1,
    ArrowUp: -columns,
    ArrowDown: columns,
    Home: -last,
    End: last,
  }[event.key];
  const action = { f: "flip", c: "confirm", j: "join", g: "judge", enter: "play" }[
    event.key.toLowerCase()
  ];
  if (step === undefined && !action) return;
  event.preventDefault();
  const to = Math.max(0, Math.min(last, index + step));
  if (action) actions[action](index);
  else if (event.shiftKey) move(index, to);
  else focus(to);
}

export function startBoard() {
  byId("cards").onkeydown = onKey;
  byId("more-cards").onclick = () => {
    shown += PAGE;
    render();
  };
  byId("confirm-story").onclick = () => {
    const isNew = !isStoryConfirmed(state.order);
    const status = `The order of the shots is ${isNew ? "" : "no longer "}confirmed.`;
    mend((order) => withStory(order, isNew), status);
  };
  byId("confirm-all").onclick = confirmAndSave;
  new ResizeObserver(() => fillScreen(byId("cards"))).observe(document.querySelector("main"));
  startDragging(byId("cards"), move);
  on(["order"], render, "board");
  on([], () => cardAt(0)?.focus({ preventScroll: true }), "board");
}
