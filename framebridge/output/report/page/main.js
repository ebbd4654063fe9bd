// The page's entry point, which starts each view.

import { startBoard } from "report/board.js";
import { data } from "report/data.js";
import { startDiagnosis } from "report/diagnosis.js";
import { startFaults } from "report/faults.js";
import { startHeader } from "report/header.js";
import { startJudge } from "report/judge.js";
import { startKeys } from "report/keys.js";
import { startLists } from "report/lists.js";
import { startNotice } from "report/notice.js";
import { startPlayer } from "report/player.js";
import { startSaving } from "report/save.js";
import { startState, update } from "report/state.js";
import { startStrip } from "report/strip.js";
import { startTools } from "report/tools.js";

document.documentElement.style.setProperty("--aspect", Math.max(0.6, data.aspect));
startState();
// The header is first, so that a view is laid out by the time that it draws itself.
startHeader();
startDiagnosis();
startFaults();
startJudge();
startNotice();
startPlayer();
startStrip();
startTools();
startLists();
startBoard();
startSaving();
startKeys();
update({ view: "diagnosis" });
