"""The page's solver, against brute force and under random steps."""

from itertools import combinations, pairwise, permutations

import numpy as np

from scripts.bench.simulated_user import joins_of

AFTER_ANSWERS = """async (trials) => {
  const { graph, found } = await import("report/found.js");
  const { joined, parted } = await import("report/solving.js");
  const costs = found.frames.map((_, a) => found.frames.map((_, b) => graph.cost(a, b)));
  const solved = trials.map(([together, apart]) =>
    joined(parted(found, [apart], graph), ...together, graph).sequences);
  return [costs, solved];
}"""

RANDOM_STEPS = """async () => {
  const { Conflict } = await import("report/answers.js");
  const { graph, found } = await import("report/found.js");
  const { bestQuestion } = await import("report/questions.js");
  const { suspectsOf } = await import("report/suspects.js");
  const methods = { ...(await import("report/edits.js")), ...(await import("report/solving.js")) };
  let seed = 1;
  const random = (n) => (seed = (seed * 48271) % 2147483647) % n;
  const steps = [];
  let order = found;
  for (let step = 0; step < 2000; step++) {
    if (step % 40 === 0) order = found;
    const [a, b, count] = [random(16), random(16), order.sequences.length];
    const end = a + random(order.locate(a).last - a + 1);
    const pair = [order.frames[a], order.frames[b]];
    const join = order.frames.slice(a, a + 2);
    const asked = step % 4 === 0 && bestQuestion(order, suspectsOf(order), graph);
    const answer = asked && [true, "joined", asked.frame, asked.choices.at(-1)];
    const [allowed, method, ...rest] = answer || [
      [a !== b, "joined", ...pair],
      [a !== b, "parted", [pair]],
      [order.joinedAfter(a), "parted", [join]],
      [order.joinedAfter(a), "takenBack", join],
      [order.joinedAfter(a), "cut", ...join],
      [a < count - 1, "joinToNext", a],
      [a < count && b < count, "moveSequence", a, b],
      [a < count, "flip", a],
      [a < order.placed, "reverseRun", a, end],
      [a < order.placed, "setAside", a, end],
      [b < order.placed && (b < a || b > end), "moveRun", a, end, b, step % 2],
      [a >= order.placed, "putBack", order.frames[a]],
    ][random(12)];
    if (!allowed) continue;
    const before = order;
    try {
      order = methods[method](order, ...rest, graph);
    } catch (error) {
      if (!(error instanceof Conflict) || asked) throw error;
      steps.push({ method, refused: true, rest, before });
      continue;
    }
    steps.push({ method, rest, before, after: order });
  }
  const plain = (key, value) => (value instanceof Int32Array ? undefined : value);
  return JSON.parse(JSON.stringify(steps, plain));
}"""


def test_solving_again_finds_the_best_path_that_keeps_the_answers(visit_order):
    random = np.random.default_rng(0)
    pairs = list(combinations(range(8), 2))
    chances = dict(zip(pairs, random.beta(0.5, 1.5, len(pairs)).tolist(), strict=True))
    page = visit_order(8, [range(8)], candidates=chances)
    trials = [[(a, b), (k, k + 1)] for a, b in pairs if b - a > 1 for k in (a, 6 - a)]
    costs, solved = page.evaluate(AFTER_ANSWERS, [[*map(list, trial)] for trial in trials])

    paths = np.array(list(permutations(range(8))))
    totals, places = np.array(costs)[paths[:, :-1], paths[:, 1:]].sum(axis=1), paths.argsort()
    excess = []
    for (together, apart), (path,) in zip(trials, solved, strict=True):
        gap, other_gap = (abs(places[:, a] - places[:, b]) for a, b in (together, apart))
        best = totals[(gap == 1) & (other_gap > 1)].min()
        excess.append(sum(costs[a][b] for a, b in pairwise(path)) - best)
    # The search is local, so now and then it stops just short.
    assert np.isclose(excess, 0).mean() >= 0.9 and min(excess) > -1e-9 and max(excess) < 1


def answers_of(order):
    return tuple(joins_of(order["answers"][kind]) for kind in ("joined", "parted"))


def is_impossible(pair, joined):
    """A third neighbour, or a ring."""
    reached = {pair[0]}
    for _ in joined:
        reached.update(*(join for join in joined if join & reached))
    return pair[1] in reached or any(sum(end in join for join in joined) == 2 for end in pair)


def test_no_step_loses_a_frame_or_breaks_an_answer(page):
    steps = page.evaluate(RANDOM_STEPS)
    assert len({step["method"] for step in steps if "after" in step}) == 11
    for step in steps:
        joined, parted = answers_of(step["before"])
        if step.get("refused"):
            assert step["method"] in ("reverseRun", "setAside", "moveRun") or (
                step["method"] == "joined" and is_impossible(step["rest"], joined)
            )
            continue
        order = step["after"]
        frames = [frame for sequence in order["sequences"] for frame in sequence]
        assert sorted(frames + order["outliers"]) == list(range(16))
        now_joined, now_parted = answers_of(order)
        joins = joins_of(order["sequences"])
        assert now_joined <= joins and not now_parted & joins
        gone = (joined - now_joined) | (parted - now_parted)
        assert len(gone) <= (
            step["method"] in ("joined", "parted", "takenBack", "cut", "joinToNext")
        )
