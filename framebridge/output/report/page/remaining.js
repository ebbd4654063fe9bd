// Whether the video is finished, and what is left to do.

import { areEqual, memoised } from "report/arrays.js";
import { isStoryUnknown } from "report/confirming.js";
import { data } from "report/data.js";
import { guessedSequences } from "report/direction.js";
import { count, percent } from "report/dom.js";
import { confidencesOf, describe, doubtsOf, found, graph } from "report/found.js";
import { answerTo, faults, isChanged, isDrawn, isInVideo } from "report/repairs.js";

export const isProposal = data.orderCommand !== null;

const be = (number, noun) => `${count(number, noun)} ${number === 1 ? "is" : "are"}`;

/** For each frame of the video that would be written, the picture that it shows. */
export const picturesOf = memoised((order) => {
  const drawn = Object.assign({}, ...faults.map((fault) => isDrawn(order, fault) && fault.drawn));
  const [pictures, held] = [[], new Int32Array(data.count)];
  for (const frame of order.outliers.filter(order.isCovered)) {
    held[order.omitted.replaced.get(frame)]++;
  }
  for (const frame of order.frames) {
    if (order.isInSequence(frame) && frame in drawn) pictures.push(...drawn[frame]);
    else if (!order.isLeftOut(frame)) pictures.push(order.shownFor(frame));
    for (let turn = 0; turn < held[frame]; turn++) pictures.push(frame);
  }
  return pictures;
});

/** Whether this order would give another video than the one that was found. */
export const changesTheVideo = (order) =>
  order !== found &&
  (!areEqual(picturesOf(order), picturesOf(found)) ||
    faults.some((fault) => isChanged(order, fault) !== isChanged(found, fault)));

export const openFaults = (order) =>
  faults.filter(
    (fault) =>
      !(fault.isThroughout && fault.mended) && !answerTo(order, fault) && isInVideo(order, fault),
  );

/** The doubts that no answer to a fault would settle. */
function doubtsApartFromFaults(order) {
  const open = openFaults(order).filter((fault) => fault.isOfOrder && !fault.mended);
  const isIn = (frame) => open.some(({ lowest, highest }) => lowest <= frame && frame <= highest);
  return doubtsOf(order).filter((place) => !order.frames.slice(place, place + 2).some(isIn));
}

const logOfAll = (confidences) =>
  confidences.reduce((sum, value) => sum + (Math.log(Math.max(value, 1e-4)) || 0), 0);

/** The model's probability that the order as found is exact, roughly updated for later answers. */
function chanceOfNoMistake(order) {
  const isOfOrder = (fault) => fault.isOfOrder && !fault.isThroughout;
  // In a video that was mended in a few places, all doubt is about those.
  if (graph.isEmpty && faults.some(isOfOrder) && !openFaults(order).some(isOfOrder)) return 1;
  const asFound = logOfAll(describe(found).map((sequence) => sequence.exact_probability ?? 1));
  if (order === found) return Math.exp(asFound);
  return Math.exp(asFound + logOfAll(confidencesOf(order)) - logOfAll(confidencesOf(found)));
}

/**
 * What is left to do. Each item is {text, view, fault}: a sentence, and where to go for it. An item
 * `isWrong` if the video certainly has a fault, and `isOptional` if it is finished without that.
 */
export const remainingIn = memoised((order) => {
  const open = openFaults(order);
  const changes = open.filter((fault) => isChanged(order, fault));
  const unmended = open.filter((fault) => !isChanged(order, fault));
  const [sure, unsure] = [true, false].map((way) => unmended.filter((f) => f.isSure === way));
  const lasting = faults.filter((f) => answerTo(order, f) === "accepted" && !isChanged(order, f));
  const ofFaults = (list, text, more) => list.length > 0 && { text, fault: list[0], ...more };
  const [doubts, guesses] = [doubtsApartFromFaults(order), guessedSequences(order)];
  const exact = chanceOfNoMistake(order);
  const outliers = order.outliers.filter((frame) => !order.isLeftOut(frame));
  const all = doubtsOf(order).length;
  const addsUp = all === 0 && exact < data.sure;
  const held = all > 0 && doubts.length === 0 ? " All the doubtful joins are there." : "";
  const guessed = order.sequences.length > 1 ? count(guesses.length, "sequence") : "It";
  const inView = (view, holds, text) => holds && { text, view };
  const shots = `The order of the ${order.sequences.length} shots is unknown.`;
  const chance = `No join is doubtful, but the chance that all are right is only ${percent(exact)}.`;
  const atEnd = `${be(outliers.length, "outlier")} shown at the end. An outlier fits in no sequence.`;
  const wrong = { isWrong: true };
  return [
    ofFaults(sure, `${be(sure.length, "fault")} not mended.`, wrong),
    ofFaults(lasting, `${be(lasting.length, "fault")} confirmed by you, and not mended.`, wrong),
    ofFaults(unsure, `${be(unsure.length, "possible fault")} left for you to judge.${held}`),
    inView("board", isStoryUnknown(order), shots),
    inView("questions", doubts.length > 0, `${be(all, "join")} doubtful, so the video may jump.`),
    inView("watch", addsUp && changes.length === 0, chance),
    inView("board", guesses.length > 0, `${guessed} may be playing backwards.`),
    inView("watch", outliers.length > 0, atEnd),
    ...data.caveats.map((text) => ({ text })),
    ofFaults(changes, `You can accept or refuse ${count(changes.length, "change")}.`, {
      isOptional: !addsUp,
    }),
  ].filter(Boolean);
});
