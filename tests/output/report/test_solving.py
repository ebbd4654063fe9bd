"""The page's solver, against the package's, against brute force and under random steps."""

from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import framebridge as fb
from framebridge.results import FrameSequence
from scripts.bench.simulated_user import joins_of
from tests.samples import pan

pytestmark = pytest.mark.slow

AFTER_ANSWERS = """async (trials) => {
  const { graph, found } = await import("report/found.js");
  const { joined, parted } = await import("report/solving.js");
  const { Costs } = await import("report/costs.js");
  const unanswered = new Costs(found.frames, graph, found.answers);
  const costs = found.frames.map((_, a) => found.frames.map((_, b) => unanswered.of(a, b)));
  const solved = trials.map(([together, apart]) =>
    joined(parted(found, [apart], graph), ...together, graph).sequences);
  return [costs, solved];
}"""

RANDOM_STEPS = """async () => {
  const { Impossible } = await import("report/answers.js");
  const { graph, found } = await import("report/found.js");
  const { bestQuestion } = await import("report/questions.js");
  const { suspectsOf } = await import("report/suspects.js");
  const modules = ["cards", "edits", "solving"].map((name) => import(`report/${name}.js`));
  const methods = Object.assign({}, ...(await Promise.all(modules)));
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
      [a < count && b < count, "moveCard", a, b],
      [a < count, "flipCard", a],
      [a < order.placed, "reverseRun", a, end],
      [a < order.placed, "setAside", a, end],
      [b < order.placed && (b < a || b > end), "moveRun", a, end, b, step % 2],
      [a >= order.placed, "putBack", [order.frames[a]]],
    ][random(12)];
    if (!allowed) continue;
    const before = order;
    try {
      order = methods[method](order, ...rest, graph);
    } catch (error) {
      if (!(error instanceof Impossible) || asked) throw error;
      steps.push({ method, refused: true, rest, before });
      continue;
    }
    steps.push({ method, rest, before, after: order });
  }
  const plain = (key, value) => (value instanceof Int32Array ? undefined : value);
  return JSON.parse(JSON.stringify(steps, plain));
}"""


ONE_BY_ONE = """async (answers) => {
  const { graph, found } = await import("report/found.js");
  const { joined, parted } = await import("report/solving.js");
  let order = found;
  return answers.map(([kind, pair]) => {
    order = kind === "joined" ? joined(order, ...pair, graph) : parted(order, [pair], graph);
    return order.sequences;
  });
}"""


def hard_to_order(seed):
    """Two shots, so noisy that many joins are in doubt. One frame is there twice."""
    random = np.random.default_rng(seed)
    clean = np.array([*pan(30, (160, 48), seed), *pan(8, (160, 48), seed + 9)])[:, :, :48]
    slowed = (3 * clean[0].astype(float) + clean[:30]) / 4
    frames = np.concatenate([slowed, clean[30:]]) + random.normal(0, 20, clean.shape)
    return random.permutation(frames.clip(0, 255).astype(np.uint8)[[*range(38), 35]])


@pytest.mark.parametrize(("seed", "single"), [(0, False), (1, True)])
def test_the_page_and_the_package_give_one_order_for_the_same_answers(
    seed, single, visit, tmp_path
):
    frames = hard_to_order(seed)
    found = fb.order(frames, single=single)
    fb.write(found, tmp_path / "report.html")
    # The package weighs a duplicate afresh if an answer names it, which the page cannot do.
    _, picture, copies = np.unique(frames, axis=0, return_inverse=True, return_counts=True)
    picture = picture.ravel()
    path = [frame for frame in max(found.sequences, key=len) if copies[picture[frame]] == 1]
    answers = [
        ("parted", path[3:5]),
        ("joined", (path[1], path[12])),
        ("joined", path[15:17]),
        ("parted", path[20:22]),
        ("joined", (path[8], path[25])),
    ]
    on_the_page = visit(tmp_path / "report.html").evaluate(
        ONE_BY_ONE, [[kind, list(pair)] for kind, pair in answers]
    )
    given = {"joined": [], "parted": []}
    for (kind, pair), sequences in zip(answers, on_the_page, strict=True):
        given[kind].append(pair)
        both = sequences, fb.order(frames, single=single, **given).sequences
        ours, theirs = (joins_of([picture[list(s)].tolist() for s in some]) for some in both)
        assert ours == theirs
    # More moved than the answers named, so both sides had choices to make.
    assert len(joins_of(sequences) - joins_of(found.sequences)) > len(answers)


def test_an_order_that_was_edited_elsewhere_outlasts_an_answer(visit_order):
    def edited(order):
        return replace(order, sequences=(FrameSequence((0, 1, 5, 4, 3, 2, 6, 7, 8), (1.0,) * 8),))

    page = visit_order(9, [range(9)], changed=edited)
    (sequences,) = page.evaluate(ONE_BY_ONE, [["joined", [7, 8]]])
    assert sequences == [[0, 1, 5, 4, 3, 2, 6, 7, 8]]


def test_solving_again_finds_the_best_path_that_keeps_the_answers(visit_order):
    random = np.random.default_rng(0)
    pairs = list(combinations(range(8), 2))
    chances = dict(zip(pairs, random.beta(0.5, 1.5, len(pairs)).tolist(), strict=True))
    doubts = dict.fromkeys(pairwise(range(8)), 0.5)
    page = visit_order(8, [range(8)], doubts=doubts, candidates=chances | doubts)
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
            assert step["method"] in ("reverseRun", "setAside", "moveRun", "putBack") or (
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
