// Chooses the most useful question of the form "which of these frames is this one's neighbour?"
//
// A join's confidence does not say whether there is a good order without it, nor how many other
// joins depend on it. So each rival (another possible neighbour) of the most doubtful joins is
// tried in its place, which gives the next likeliest paths.

import { pairKey } from "report/answers.js";
import { data } from "report/data.js";
import { Search } from "report/search.js";
import { couldAttach } from "report/suspects.js";

/** More choices than this saved no answers, in trials. */
const CHOICES = 4;
/** How many suspects have their rivals tried. */
const SHORTLIST = 8;
/** A path's cost overstates the odds against it, since its joins share their evidence. */
const TEMPERATURE = 2;
/** A question's worth grows as this power of the number of joins that its answer may change. */
const STAKE_POWER = 0.3;
/** Even a join that the model is certain of is wrong about this often, in a pile with mistakes. */
const MIN_DOUBT = 0.02;
/** How much less a question about a frame is worth, for each neighbour refused for it. */
const REFUSAL_WEIGHT = 0.2;

const oddsOf = (path) => Math.exp(-Math.max(0, path.cost) / TEMPERATURE);

/** Tries the rivals of these frames. Gives each one's rivals, best first, and all the paths. */
function rivalPaths(order, frames, graph) {
  const [rivals, tried] = [new Map(), new Map()];
  for (const number of new Set(frames.map((frame) => order.numberOf[frame]))) {
    const own = frames.filter((frame) => order.numberOf[frame] === number);
    const search = new Search(order.sequences[number], own, graph, order.answers);
    for (const frame of own) {
      const others = search.rivalsOf(frame);
      for (const other of others.filter((other) => !tried.has(pairKey(frame, other)))) {
        tried.set(pairKey(frame, other), search.weigh(frame, other));
      }
      const cost = (other) => tried.get(pairKey(frame, other)).cost;
      others.sort((a, b) => cost(a) - cost(b));
      rivals.set(frame, others);
    }
  }
  // Several rivals often lead to the same path, which is known by its cost.
  const paths = new Map([...tried.values()].map((path) => [path.cost.toFixed(5), path]));
  return { rivals, paths: [...paths.values()] };
}

function joinsChanged(order, path) {
  const isNew = (frame, other) =>
    data.count > Math.max(frame, other) && !order.areNeighbours(frame, other);
  const ends = [...path.neighbours].flatMap(([frame, beside]) =>
    beside.filter((other) => isNew(frame, other)),
  );
  return ends.length / 2;
}

/** The question about a join or an end, asked from the side of `frame`. */
function aboutJoin(order, suspect, frame, { rivals, paths }, graph) {
  const shown = suspect.pair.filter((other) => other !== frame);
  // The neighbour of a sequence's end is the extra node that closes the tour.
  const [present = graph.count] = shown;
  const without = paths.filter((path) => path.neighbours.get(frame)?.includes(present) === false);
  const sum = (measure) => without.reduce((total, path) => total + measure(path), 0);
  const odds = sum(oddsOf);
  const stake = odds ? sum((path) => oddsOf(path) * joinsChanged(order, path)) / odds : 1;
  // Two estimates that the join is wrong, the rivals' and the model's, count equally.
  const wrong = Math.sqrt((odds / (1 + odds)) * (suspect.doubt + MIN_DOUBT));
  // A frame whose likely neighbours were all refused is probably where its shot ends.
  const patience = 1 / (1 + REFUSAL_WEIGHT * order.answers.partedFrom(frame).length);
  const likelier = (a, b) => graph.chance(frame, b) - graph.chance(frame, a);
  const best = rivals.get(frame).slice(0, CHOICES - shown.length);
  const choices = [...shown, ...best.sort(likelier)];
  return { suspect, frame, choices, worth: wrong * stake ** STAKE_POWER * patience };
}

/** The question of where a sequence's end, or an outlier, goes on. */
function aboutLooseEnd(order, suspect, graph) {
  const [frame, likeliest] = suspect.pair;
  const others = order.frames.filter((other) => couldAttach(order, frame, other));
  const ends = others.filter((other) => order.neighboursOf(other).length < 2);
  const near = [...graph.nearest(frame, ends, 2), ...graph.nearest(frame, others, CHOICES)];
  const choices = [...new Set([likeliest, ...near])].filter((other) => other !== frame);
  return { suspect, frame, choices: choices.slice(0, CHOICES), worth: suspect.doubt };
}

/**
 * The best question about one of `suspects`, as {suspect, frame, choices}, or null if there is
 * none. A sequence's end is considered only if one of that sequence's joins is too.
 */
export function bestQuestion(order, suspects, graph) {
  const worstFirst = suspects.toSorted((a, b) => b.doubt - a.doubt);
  if (graph.isEmpty) {
    const [suspect] = worstFirst;
    return suspect ? { suspect, frame: suspect.pair[0], choices: [suspect.pair[1]] } : null;
  }
  const ofKind = (kind) => worstFirst.filter((suspect) => suspect.kind === kind);
  const joins = ofKind("join").slice(0, SHORTLIST);
  const numbers = new Set(joins.map(({ pair }) => order.numberOf[pair[0]]));
  const ends = ofKind("end").filter(({ pair }) => numbers.has(order.numberOf[pair[0]]));
  const shortlist = [...joins, ...ends];
  const tried = rivalPaths(order, [...new Set(shortlist.flatMap(({ pair }) => pair))], graph);
  const questions = shortlist.flatMap((suspect) =>
    suspect.pair.map((frame) => aboutJoin(order, suspect, frame, tried, graph)),
  );
  const [loose] = ofKind("loose");
  if (loose) questions.push(aboutLooseEnd(order, loose, graph));
  const askable = questions.filter((question) => question.choices.length);
  return askable.sort((a, b) => b.worth - a.worth)[0] ?? null;
}
