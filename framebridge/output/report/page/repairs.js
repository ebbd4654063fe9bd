// Apply or undo the repair of each fault. `results/repairs.py` describes the form of a repair, and
// `fault.mending` is a value of `Mending` in `results/faults.py`.

import { Impossible } from "report/answers.js";
import { areEqual, expanded, memoised, range } from "report/arrays.js";
import { data, isInMove } from "report/data.js";
import { confidenceOf } from "report/found.js";
import { inputAround, wayOf, withRunAtHome } from "report/homes.js";

export const faults = data.faults.map((fault, number) => {
  const [before, after] = fault.repair.map(expanded);
  const covered = before.concat(fault.record.first, fault.record.last).sort((a, b) => a - b);
  const isSure = fault.record.confidence >= data.sure;
  const [lowest, highest] = [covered[0], covered.at(-1)];
  return { ...fault, ...fault.record, number, before, after, lowest, highest, isSure };
});

const replayed = new Set(faults.flatMap((fault) => (fault.mending === "drop" ? fault.before : [])));

/** Whether a sequence plays as the input does (1), or has been flipped (-1). */
const wayIn = memoised((frames) => wayOf(frames, (f) => (isInMove(f) ? Number.NaN : f)));

/** The frame that is shown for a repeat, whose copy may itself have been left out. */
export function copyOf(frame, repeats) {
  return repeats.has(frame) ? copyOf(repeats.get(frame), repeats) : frame;
}

/** These frames as they now play, with any flip undone. Null if they are in several sequences. */
function asPlayed(order, frames) {
  const own = frames.filter(order.isInSequence);
  const number = order.numberOf[own[0]];
  if (own.length === 0 || own.some((frame) => order.numberOf[frame] !== number)) return null;
  const way = wayIn(order.sequences[number]);
  return own.sort((a, b) => way * (order.placeOf[a] - order.placeOf[b]));
}

function without(order, frames) {
  const named = new Set(frames);
  const rest = (list) => list.filter((frame) => !named.has(frame));
  return { sequences: order.sequences.map(rest), outliers: rest(order.outliers) };
}

/** Put these frames back between the neighbours that they have in the input. */
function atHome(order, frames) {
  return frames.length ? withRunAtHome(order, frames, inputAround(frames[0]), wayIn) : order;
}

// Each of the three forms of repair has two methods. `is` tells whether the order has the repair
// applied (isMade) or undone (!isMade), and `set` returns the order in that state.
const moving = {
  is(order, fault, isMade) {
    const wanted = (isMade ? fault.after : fault.before).filter(order.isInSequence);
    return areEqual(asPlayed(order, fault.before) ?? [], wanted);
  },
  set(order, fault, isMade) {
    let wanted = isMade ? fault.after : fault.before;
    const covered = range(fault.lowest, fault.highest);
    if (!isMade && wanted.every((frame, k) => !(frame < wanted[k - 1]))) {
      // A replay within the stretch may have been refused already.
      const named = new Set(wanted);
      wanted = covered.filter((frame) => named.has(frame) || replayed.has(frame));
    }
    const present = asPlayed(order, wanted);
    const span = present && Math.abs(order.placeOf[present[0]] - order.placeOf[present.at(-1)]);
    if (!moving.is(order, fault, !isMade) && !(present && span < covered.length)) {
      throw new Impossible("an edit has separated its frames, so undo that edit first");
    }
    const frames = wanted.filter(order.isInSequence);
    const swaps = new Map((present ?? []).map((frame, k) => [frame, frames[k]]));
    const swapped = (sequence) => sequence.map((frame) => swaps.get(frame) ?? frame);
    return order.replacing({ sequences: order.sequences.map(swapped) });
  },
};

const repeating = {
  is: ({ omitted }, { before }, isMade) => before.every((f) => omitted.repeats.has(f) === isMade),
  set(order, { before, after }, isMade) {
    const repeats = new Map(order.omitted.repeats);
    if (!isMade) {
      const hidden = before.filter((frame) => repeats.delete(frame));
      return atHome(order, hidden).replacing({ omitted: { repeats } });
    }
    before.forEach((frame, k) => {
      if (!repeats.has(frame) && copyOf(after[k], repeats) !== frame) repeats.set(frame, after[k]);
    });
    return order.replacing({ ...without(order, [...repeats.keys()]), omitted: { repeats } });
  },
};

const replacing = {
  is: (order, { before }, isMade) =>
    before.every((f) => (order.omitted.replaced.has(f) || order.isOutlier(f)) === isMade),
  set(order, { before, after }, isMade) {
    const replaced = new Map(order.omitted.replaced);
    if (!isMade) {
      for (const frame of before) replaced.delete(frame);
      return atHome(order, before.filter(order.isOutlier)).replacing({ omitted: { replaced } });
    }
    before.forEach((frame, k) => {
      if (after[k] !== frame) replaced.set(frame, after[k]);
    });
    const unplaced = before.filter((frame, k) => after[k] === frame && order.isInSequence(frame));
    const { sequences, outliers } = without(order, unplaced);
    outliers.push(...unplaced);
    return order.replacing({ sequences, outliers, omitted: { replaced } });
  },
};

function formOf(fault) {
  if (fault.before.length === 0) return null;
  if (fault.moves) return moving;
  return fault.mending === "drop" ? repeating : replacing;
}

/** Whether there is a change to accept or to refuse. */
export const hasChange = (fault) =>
  formOf(fault) !== null || fault.mending === "retime" || Object.keys(fault.drawn).length > 0;

/** Whether the fault's frames are shown. They are not if all are repeats, as where clips overlap. */
export function isInVideo(order, { first, last, mending }) {
  const reach = mending === "drop" ? 1 : 0;
  const { placeOf } = order;
  return placeOf.subarray(Math.max(0, first - reach), last + reach + 1).some((at) => at >= 0);
}

export function withRepair(order, fault, isMade) {
  const form = formOf(fault);
  return !form || form.is(order, fault, isMade) ? order : form.set(order, fault, isMade);
}

/** Whether the order mends this fault. If an edit has made that unclear, the answer decides. */
export function isMended(order, fault) {
  const [form, answer] = [formOf(fault), order.answers.faults[fault.number]];
  const [isMade, isUnmade] = [true, false].map((way) => form?.is(order, fault, way));
  if (isMade !== isUnmade) return isMade;
  if (!form && fault.isOfOrder && answer === "accepted") {
    const isOwn = (frame) => fault.first <= frame && frame <= fault.last;
    return fault.mended || order.answers.arranged.some((pair) => pair.some(isOwn));
  }
  return answer && (form || fault.mending === "retime") ? answer === "accepted" : fault.mended;
}

/** "accepted", "refused", or null if there is no answer or an edit has overruled it. */
export function answerTo(order, fault) {
  const answer = order.answers.faults[fault.number];
  return formOf(fault) && isMended(order, fault) !== (answer === "accepted") ? null : answer;
}

/** Whether frames will be drawn for this fault. */
export function isDrawn(order, fault) {
  const answer = answerTo(order, fault);
  const isAsked = fault.isOfOrder ? isMended(order, fault) : answer !== "refused";
  const isAccepted = !fault.isOfOrder && answer === "accepted";
  const turns = Object.keys(fault.drawn).map(Number);
  const hasBothSides = () =>
    fault.mending === "insert"
      ? order.areNeighbours(fault.first, fault.last)
      : turns.every((frame) => order.neighboursOf(frame).length === 2);
  return turns.length > 0 && (isAccepted || (fault.isFilled && isAsked)) && hasBothSides();
}

export const isChanged = (order, fault) => isMended(order, fault) || isDrawn(order, fault);

/** The doubtful joins that an answer settles: the new ones, and those in doubt for this fault. */
function settledBy(fault, old, order) {
  const raisesDoubts = fault.isOfOrder && !(fault.mended && fault.isSure);
  const beside = range(fault.lowest - 1, fault.highest + 1).filter(order.isInSequence);
  const isOwn = (frame) => fault.lowest <= frame && frame <= fault.highest;
  return beside
    .flatMap((frame) => order.neighboursOf(frame).map((other) => [frame, other]))
    .filter((pair) => !old.areNeighbours(...pair) || (raisesDoubts && pair.some(isOwn)))
    .filter((pair) => confidenceOf(...pair) < data.sure);
}

/** Accept or refuse a fault's repair. Nothing outside its stretch moves. */
export function answered(order, fault, answer) {
  const isMade = answer === "accepted";
  const changed = isMade || isMended(order, fault) ? withRepair(order, fault, isMade) : order;
  const answers = faults.map((other) => {
    const overlaps = fault.moves && other.moves && other.lowest <= fault.highest;
    const overlapsThisMove = overlaps && fault.lowest <= other.highest;
    const isShared =
      overlapsThisMove && fault.after.length > 0 && areEqual(fault.after, other.after);
    if (other === fault || isShared) return answer;
    const given = order.answers.faults[other.number];
    return overlapsThisMove && changed !== order && given === "accepted" && !other.mended
      ? null
      : given;
  });
  const earlier = order.answers.settled[fault.number] ?? [];
  // If the user confirms a fault that has no repair, its joins stay doubtful.
  const joins = isMade && !formOf(fault) ? [] : [...earlier, ...settledBy(fault, order, changed)];
  const holding = joins.filter((pair) => changed.areNeighbours(...pair));
  const unique = [...new Map(holding.map((pair) => [`${pair.toSorted()}`, pair])).values()];
  const settled = { ...order.answers.settled, [fault.number]: unique };
  return changed.answering({ faults: answers, settled });
}
