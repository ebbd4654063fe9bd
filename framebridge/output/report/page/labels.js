// A fault's state, and the answers to it, in words.

import { isProposal } from "report/remaining.js";
import { answerTo, hasChange, isChanged, isDrawn, isInVideo, isMended } from "report/repairs.js";

/** For each answer its button, and what the list then says. */
export function answersTo(fault) {
  const isChange = fault.mended || (hasChange(fault) && !fault.lacksFrames);
  const yes = hasChange(fault) ? ["Draw the frames", "drawn"] : ["It is a fault", "a fault"];
  const no =
    fault.mending === "insert" ? ["It is a cut", "a cut"] : ["Nothing is wrong", "no fault"];
  return {
    accepted: isChange ? ["Accept", "accepted"] : yes,
    refused: isChange ? ["Refuse", "refused"] : no,
  };
}

/** As [text, class]. */
export function statusOf(order, fault) {
  const answer = answerTo(order, fault);
  if (!isInVideo(order, fault)) return ["not shown", "refused"];
  if (answer === "accepted" && !isChanged(order, fault)) return ["a fault", "unmended"];
  if (answer === "accepted" && !hasChange(fault)) return ["mended", answer];
  if (answer) return [answersTo(fault)[answer][1], answer];
  if (isChanged(order, fault)) return [isMended(order, fault) ? "mended" : "drawn", "mended"];
  const unmended = fault.isSure ? "not mended" : "left alone";
  return [
    isProposal && hasChange(fault) ? "proposed" : unmended,
    fault.isSure ? "unmended" : "unsure",
  ];
}

/** The summary's description. Its last sentence, on mending, gives way to what holds here. */
export function descriptionOf(order, fault, isShortened) {
  const instead = (text) => `${fault.description.split(/(?<=\.) /)[0]} ${text}`;
  const also = (text) => `${fault.description} ${text}`;
  if (fault.isThroughout || fault.mending === "none") return fault.description;
  if (!isInVideo(order, fault)) return instead("The video shows another copy of these frames.");
  if (fault.hindrance) return instead(`No frames can be drawn, because ${fault.hindrance}.`);
  if (isDrawn(order, fault)) return instead("The frames are drawn from their neighbours.");
  const becomesOutlier = !fault.moves && fault.before.some((frame, k) => frame === fault.after[k]);
  if (becomesOutlier) return instead("Mending makes it an outlier.");
  if (fault.mending === "retime") return also("Only times change, so both sides look alike.");
  if (fault.lacksFrames) return instead("The frames can be drawn from their neighbours.");
  if (hasChange(fault))
    return also(isShortened ? "Only the places where it breaks are shown." : "");
  if (fault.mended) return also("It was mended with its surroundings, as a whole.");
  return instead("No better order was found. If you see a jump, edit it by hand.");
}
