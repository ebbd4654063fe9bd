// The best 2-opt or 3-opt move from one node of a tour, which swaps two or three joins for others.

import { data } from "report/data.js";

const { MIN_GAIN } = data.solver;

/**
 * Drops the join a–b and adds b–c, then perhaps drops c–d and adds d–e, and closes the ring again.
 * `candidatesOf` gives a node's cheapest partners as [price, node]. Returns the flips that do it.
 */
export function bestMove(tour, a, price, candidatesOf) {
  let [most, best] = [MIN_GAIN, null];
  function consider(gain, ...flips) {
    if (gain > most) [most, best] = [gain, flips];
  }

  for (const way of [1, -1]) {
    const b = tour.beside(a, way);
    const dropped = price(a, b);
    for (const [added, c] of candidatesOf(b)) {
      if (added >= dropped) break;
      if (tour.areBeside(b, c)) continue;
      for (const side of [-way, way]) {
        const d = tour.beside(c, side);
        const opened = dropped - added + price(c, d);
        if (side !== way) consider(opened - price(d, a), [a, b, d]);
        for (const [next, e] of candidatesOf(d)) {
          if (next >= opened) break;
          if (e === a || e === c || (e === b && side !== way)) continue;
          const gain = (f) => opened - next + price(e, f) - price(f, a);
          const [after, before] = [tour.beside(e, way), tour.beside(e, -way)];
          const inside = tour.steps(b, e, way) < tour.steps(b, c, way);
          if (side !== way) {
            const f = inside ? after : before;
            if (f !== d) consider(gain(f), [a, b, d], [a, d, f]);
          } else if (inside) {
            consider(gain(after), [a, b, c], [a, c, after], [c, e, b]);
            if (e !== b) consider(gain(before), [a, b, before], [b, e, c]);
          }
        }
      }
    }
  }
  return best;
}
