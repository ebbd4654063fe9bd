// The text that the page shows for a fault: its buttons, its status and its description.

import { isProposal } from "report/remaining.js";
import { answerTo, hasChange, isChanged, isDrawn, isInVideo, isMended } from "report/repairs.js";

/** For each answer, the text of its button and the status that the list then shows. */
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

/** The fault's status in the list, as [text, CSS class]. */
export function statusOf(order, fault) {
  const answer = answerTo(order, fault);
  if (!isInVideo(order, fault)) return ["not shown", "refused"];
  if (answer === "accepted" && !isChanged(order, fault)) return ["a fault", "unmended"];
  if (answer === "accepted" && !hasChange(fault)) return ["mended", answer];
  if (answer) return [answersTo(fault)[answer][1], answer];
  if (isChanged(order, fault)) return [isMended(order, fault) ? "mended" : "drawn", "mended"];
  const [text, className] = fault.isSure ? ["not mended", "unmended"] : ["left alone", "unsure"];
  return [isProposal && hasChange(fault) ? "proposed" : text, className];
}

/** The fault's description. Its second sentence, on mending, is adapted to the present order. */
export function descriptionOf(order, fault, isShortened) {
  const instead = (text) => `${fault.description.split(/(?<=\.) /)[0]} ${text}`;
  const also = (text) => `${fault.description} ${text}`;
  if (fault.isThroughout || fault.mending === "none") return fault.description;
  if (!isInVideo(order, fault)) return instead("The video shows another copy of these frames.");
  if (fault.hindrance) return instead(`No frames can be drawn, because ${fault.hindrance}.`);
  if (isDrawn(order, fault)) return instead("The frames are drawn from their neighbours.");
  const becomesOutlier = !fault.moves && fault.before.some((frame, k) => frame === fault.after[k]);
  if (becomesOutlier) return instead("Mending takes it out of the sequence, as an outlier.");
  if (fault.mending === "retime")
    return also("The pictures stay the same, so Before and After look alike.");
  if (fault.lacksFrames) return instead("The frames can be drawn from their neighbours.");
  if (hasChange(fault))
    return also(isShortened ? "The stretch is long, so only its wrong joins are shown." : "");
  if (fault.mended)
    return also("The frames around it were reordered too, so it cannot be undone alone.");
  return instead("No better order was found. If you see a jump, edit it by hand.");
}
