// An answer can make the solver move frames that it does not name. If it would move many, the user
// is asked first.

import { runsOf } from "report/arrays.js";
import { runName } from "report/data.js";
import { byId, count, element } from "report/dom.js";
import { mend, on, state, tryChange } from "report/state.js";

/** This is about a second of video. */
const MAX_FRAMES_MOVED_UNASKED = 25;
const MAX_LISTED = 4;

/** The runs of frames that `changed` reverses, and the fewest others that must have moved. */
function movedRuns(order, changed) {
  const placeOf = (frame) => order.placeOf[frame];
  const runs = runsOf(changed.frames, (a, b) => Math.abs(placeOf(a) - placeOf(b)) === 1);
  const isReversed = (run) => placeOf(run[0]) > placeOf(run.at(-1));
  // The heaviest increasing subsequence stays where it is.
  const heaviest = (some) => some.reduce((a, b) => (b.weight > a.weight ? b : a), { weight: 0 });
  const chains = [];
  for (const run of runs.filter((run) => !isReversed(run))) {
    const previous = heaviest(chains.filter((chain) => placeOf(chain.run[0]) < placeOf(run[0])));
    chains.push({ run, previous, weight: previous.weight + run.length });
  }
  const staying = new Set();
  for (let chain = heaviest(chains); chain.run; chain = chain.previous) staying.add(chain.run);
  return runs
    .filter((run) => !staying.has(run))
    .map((run) => ({ run, isReversed: isReversed(run) }));
}

/** Like `mend`, but asks first if many frames move. `instead` only splits the sequence there. */
export function mendWithNotice(change, status, frame, instead) {
  const order = tryChange(change);
  if (!order) return;
  const moves = movedRuns(state.order, order).sort((a, b) => b.run.length - a.run.length);
  const total = moves.reduce((sum, { run }) => sum + run.length, 0);
  const told = total ? `${status} That moved ${count(total, "frame")}.` : status;
  const go = () => mend(() => order, told, frame);
  if (total <= MAX_FRAMES_MOVED_UNASKED) return go();

  const lines = moves.slice(0, MAX_LISTED).map(({ run, isReversed }) => {
    return `${isReversed ? "Reverse" : "Move"} ${count(run.length, "frame")}: ${runName(run)}`;
  });
  if (moves.length > lines.length)
    lines.push(`Move ${count(moves.length - lines.length, "shorter run")}`);
  byId("notice-title").textContent = `This would move ${count(total, "frame")}`;
  byId("moves").replaceChildren(...lines.map((line) => element("li", {}, line)));
  byId("go-on").onclick = go;
  Object.assign(byId("only-cut"), { hidden: !instead, onclick: instead });
  byId("notice").showModal();
}

export function startNotice() {
  byId("give-up").onclick = () => byId("notice").close();
  on(["order"], () => byId("notice").close());
}
