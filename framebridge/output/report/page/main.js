import { startBoard } from "report/board.js";
import { isStoryUnknown } from "report/confirming.js";
import { data } from "report/data.js";
import { guessedSequences } from "report/direction.js";
import { startDraft } from "report/draft.js";
import { startHeader } from "report/header.js";
import { doubtsLeft, startJudge } from "report/judge.js";
import { startKeys } from "report/keys.js";
import { startLists } from "report/lists.js";
import { startMatrices } from "report/matrix.js";
import { startPlayer } from "report/player.js";
import { startSaving } from "report/save.js";
import { state, update } from "report/state.js";
import { startStrip } from "report/strip.js";
import { startTools } from "report/tools.js";
import { startTree } from "report/tree.js";

/** Where there is most to do. */
function firstView() {
  if (isStoryUnknown(state.order)) return "board";
  if (doubtsLeft()) return "questions";
  return guessedSequences().length ? "board" : "watch";
}

document.documentElement.style.setProperty("--aspect", Math.max(0.6, data.aspect));
// The header is first, so that a view is laid out by the time that it draws itself.
startHeader();
startJudge();
startPlayer();
startStrip();
startTools();
startLists();
startBoard();
startTree();
startMatrices();
startSaving();
startDraft();
startKeys();
update({ view: firstView() });
