// The first thing on the page: whether the video is finished, and what is left to do.

import { data } from "report/data.js";
import { button, byId, element } from "report/dom.js";
import { showFault } from "report/faults.js";
import { changesTheVideo, isProposal, picturesOf, remainingIn } from "report/remaining.js";
import { faults } from "report/repairs.js";
import { save } from "report/save.js";
import { on, state, update } from "report/state.js";
import { still } from "report/stills.js";

const CONTACT_SHEET_FRAMES = 15;
const VIEW_BUTTONS = {
  board: "Arrange or flip",
  questions: "Answer the questions",
  watch: "Watch it",
};

function headline(remaining, isChanged) {
  const needed = remaining.filter((item) => !item.isOptional);
  if (isProposal && !isChanged) {
    if (faults.length === 0) return ["Nothing was found."];
    return [remaining.length ? "Nothing has been changed yet." : "Nothing needs to be changed."];
  }
  const video = data.video && element("a", { href: data.video.href }, data.video.name);
  if (video && isChanged) return [video, " does not have your edits yet."];
  const subject = video ?? "The order";
  if (needed.some((item) => item.isWrong)) return [subject, " is not finished."];
  if (needed.length) return [subject, " may not be finished."];
  return [subject, ` is finished${remaining.length ? ", if you agree with the changes" : ""}.`];
}

function itemOf({ text, view, fault }) {
  const onclick = () => (fault ? showFault(fault) : update({ view }));
  const way = (fault || view) && button({ onclick }, VIEW_BUTTONS[view] ?? "Show");
  return element("li", {}, element("span", {}, text), way);
}

function lastStep(isChanged) {
  if (isProposal && faults.some((fault) => fault.isThroughout)) {
    const command = element("code", {}, data.orderCommand);
    return element("li", {}, element("span", {}, "To put all frames in order, run ", command));
  }
  if (!(isChanged || !(data.video || isProposal)) || state.savedAs) return null;
  const text = isChanged
    ? "To write a video with your edits"
    : "The command that made this page wrote no video. To write one";
  const words = element("span", {}, `${text}, save the order and run the command that appears.`);
  return element("li", {}, words, button({ onclick: save }, "Save"));
}

function contactSheet(frames) {
  const pictured = frames.filter((frame) => frame in data.stills);
  const step = Math.max(1, pictured.length / CONTACT_SHEET_FRAMES);
  return pictured.filter((_, k) => k % step < 1).map(still);
}

function render() {
  const { order } = state;
  const [remaining, isChanged] = [remainingIn(order), changesTheVideo(order)];
  const items = [...remaining.map(itemOf), lastStep(isChanged)].filter(Boolean);
  const isFinished = remaining.every((item) => item.isOptional);
  byId("headline").replaceChildren(...headline(remaining, isChanged));
  byId("outcome").classList.toggle("finished", isFinished);
  byId("to-do").replaceChildren(...items);
  byId("as-found").hidden = !state.isEdited;
  byId("result").hidden = faults.length > 0;
  if (faults.length === 0) byId("result").replaceChildren(...contactSheet(picturesOf(order)));
}

export const startDiagnosis = () => on(["order", "savedAs"], render, "diagnosis");
