// A cheap path through the nodes 0, 1, 2 and so on: greedy joins, then 2-opt and 3-opt moves.
//
// It takes the steps of `graphs/path.py` in the same order, so both end in the same path.

import { data } from "report/data.js";
import { bestMove } from "report/kopt.js";
import { Tour } from "report/tour.js";
import { UnionFind } from "report/unionfind.js";

const { BREADTH } = data.solver;

const ascending = (one, other) => one[0] - other[0] || one[1] - other[1];

/** Each pair once, as [a, b] with a < b, sorted. */
function uniquePairs(pairs, count) {
  const keys = new Set(pairs.map(([a, b]) => Math.min(a, b) * count + Math.max(a, b)));
  const sorted = [...Float64Array.from(keys).sort()];
  return sorted.map((key) => [Math.floor(key / count), key % count]).filter(([a, b]) => a !== b);
}

/** `list` gives each pair its cost, and returns the pairs with the cheapest first. */
function greedyPath(count, pairs, list, nearest) {
  const runs = new UnionFind(count);
  const joined = Array.from({ length: count }, () => []);
  const hasRoom = (node) => joined[node].length < 2;
  let [candidates, missing] = [pairs, count - 1];
  while (missing > 0) {
    for (const { a, b } of list(candidates)) {
      if (!(hasRoom(a) && hasRoom(b) && runs.unite(a, b))) continue;
      missing--;
      joined[a].push(b);
      joined[b].push(a);
    }
    const ends = missing > 0 ? [...joined.keys()].filter(hasRoom) : [];
    candidates = ends.flatMap((end) => nearest(end, ends, BREADTH).map((other) => [end, other]));
  }
  const path = [joined.findIndex((_, node) => hasRoom(node))];
  while (path.length < count) path.push(joined[path.at(-1)].find((node) => node !== path.at(-2)));
  return path;
}

/** Try every node, and again those near a change. False if nothing changed. */
function improve(tour, price, choices) {
  const waiting = new Set(choices.keys());
  let changed = false;
  for (const node of waiting) {
    waiting.delete(node);
    const flips = bestMove(tour, node, price, (other) => choices[other]);
    if (!flips) continue;
    const touched = flips.flat().flatMap((end) => [-1, 0, 1].map((way) => tour.beside(end, way)));
    for (const flip of flips) tour.flip(...flip);
    for (const near of touched.sort((a, b) => a - b)) waiting.add(near);
    changed = true;
  }
  return changed;
}

/**
 * Only `pairs` are tried as new joins. If they are not enough to make one path, its loose ends are
 * joined to the ends that `nearest(node, among, wanted)` gives.
 */
export function cheapestPath(count, pairs, cost, nearest) {
  const listed = Array.from({ length: count }, () => new Map());
  function list(candidates) {
    const priced = uniquePairs(candidates, count).map(([a, b]) => ({ a, b, price: cost(a, b) }));
    for (const { a, b, price } of priced) {
      listed[a].set(b, price);
      listed[b].set(a, price);
    }
    return priced.sort((one, other) => one.price - other.price);
  }
  const tour = new Tour(greedyPath(count, pairs, list, nearest), count);
  const price = (a, b) => (a === count || b === count ? 0 : (listed[a].get(b) ?? cost(a, b)));
  const choices = listed.map((prices) => {
    const cheapest = [...prices].map(([other, value]) => [value, other]).sort(ascending);
    return [...cheapest.slice(0, BREADTH), [0, count]].sort(ascending);
  });
  choices.push([]);
  while (improve(tour, price, choices));
  return tour.path();
}
