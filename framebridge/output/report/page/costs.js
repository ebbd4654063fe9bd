// What each join costs within one shot, in nats. The likeliest path costs least in all.
//
// The formula and the constants are those of `ordering/solver/paths.py`.

import { pairKey } from "report/answers.js";
import { data } from "report/data.js";

const { LOG_ODDS_WEIGHT, LENGTH_WEIGHT, UNLISTED_LOG_ODDS, PARTED, JOINED, STEP } = data.solver;
/** The cost of joining copies of a refused pair, so that a copy is no way round the refusal. */
export const REFUSAL = PARTED / 10;
/** The gain of a join made by hand. It outweighs the model's odds, but not a refusal. */
const ARRANGED_GAIN = 100;
/** The gain of joining copies. It outweighs any other join's, so copies stay side by side. */
const COPY_GAIN = 20;

const softplus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
const costOfOdds = (logOdds) => softplus(-logOdds) - LOG_ODDS_WEIGHT * logOdds;

function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export class Costs {
  #graph;
  #answers;
  /** The frames that answers name, and the keys of the pictures that they refuse to join. */
  #named;
  #refused;
  #usualLength;
  #unlisted = -UNLISTED_LOG_ODDS;

  constructor(frames, graph, answers) {
    [this.#graph, this.#answers] = [graph, answers];
    const { joined, parted, arranged } = answers;
    const picturesOf = (pair) => pair.map((frame) => graph.pictureOf(frame));
    this.#named = new Set([...joined, ...parted, ...arranged].flat());
    this.#refused = new Set(parted.map((pair) => pairKey(...picturesOf(pair))));

    const pictures = new Set(picturesOf(frames));
    const answered = [...joined, ...parted]
      .map(picturesOf)
      .filter(([a, b]) => a !== b && pictures.has(a) && pictures.has(b));
    const answeredKeys = new Map(answered.map((pair) => [pairKey(...pair), pair]));
    const inAnswers = new Set(answered.flat());
    /** The pairs of pictures that the model scored, or that an answer names. */
    this.listed = [...answeredKeys.values()];
    for (const a of pictures) {
      for (const [b, logOdds] of graph.linksOf(a)) {
        if (b < a || !pictures.has(b)) continue;
        if (inAnswers.has(a) && answeredKeys.has(pairKey(a, b))) continue;
        this.listed.push([a, b]);
        this.#unlisted = Math.max(this.#unlisted, costOfOdds(logOdds));
      }
    }
    const lengths = this.listed.map(([a, b]) => graph.distance(a, b));
    this.#usualLength = lengths.length ? median(lengths) + 1e-12 : 1;
  }

  isNamed(frame) {
    return this.#named.has(frame);
  }

  of(a, b) {
    const graph = this.#graph;
    const length = graph.distance(graph.pictureOf(a), graph.pictureOf(b)) / this.#usualLength;
    const cost = this.#withoutLength(a, b) + LENGTH_WEIGHT * Math.log1p(length);
    return Math.floor(cost / STEP + 0.5) * STEP;
  }

  #withoutLength(a, b) {
    const [graph, answers] = [this.#graph, this.#answers];
    if (this.#named.has(a)) {
      if (answers.areJoined(a, b)) return JOINED;
      if (answers.areParted(a, b)) return PARTED;
      if (answers.arrangedBy(a).includes(b)) return -ARRANGED_GAIN;
    }
    const [one, other] = [graph.pictureOf(a), graph.pictureOf(b)];
    if (one === other) return -COPY_GAIN;
    if (this.#refused.size && this.#refused.has(pairKey(one, other))) return REFUSAL;
    const logOdds = graph.linksOf(one).get(other);
    return logOdds === undefined ? this.#unlisted : costOfOdds(logOdds);
  }
}
