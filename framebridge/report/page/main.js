import { startKeys } from "report/keys.js";
import { startLists } from "report/lists.js";
import { startMatrices } from "report/matrix.js";
import { startPlayer } from "report/player.js";
import { startSaving } from "report/save.js";
import { startStrip } from "report/strip.js";
import { startTools } from "report/tools.js";
import { startTree } from "report/tree.js";

startPlayer();
startStrip();
startTools();
startLists();
startTree();
startMatrices();
startSaving();
startKeys();
