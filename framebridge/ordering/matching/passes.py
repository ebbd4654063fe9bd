"""Find the log-odds of a block's links, adding costlier cues only while they are in doubt."""

from collections.abc import Iterable, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering import settings
from framebridge.ordering.graph import NO_LINKS, Links
from framebridge.ordering.images import Pixels
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.matching.blocks import Block
from framebridge.ordering.matching.candidates import Neighbours, Positions, seem_shuffled
from framebridge.ordering.matching.cues import MATRICES, Matrices, measure_passes
from framebridge.ordering.matching.features import pair_features, refined_features, stacked
from framebridge.ordering.models import Models
from framebridge.ordering.models.networks import link_log_odds
from framebridge.ordering.options import Options


def match_block(
    block: Block,
    squares: Pixels,
    mosaics: Sequence[Pixels],
    lumas: Sequence[Pixels],
    options: Options,
    models: Models,
) -> Links:
    """The links of the block's core."""
    if len(block.frames) == 2:
        # The networks have nothing to rank. The frames may be unrelated, so their link gets the
        # highest log-odds at which it is still tested for a cut.
        return Links(block.frames[None], np.array([settings.SKIP_CUT_TEST_LOG_ODDS]))
    positions = Positions(block.frames, seem_shuffled(squares))
    # Positions in a shuffled input show only what its encoder did, and nothing of the true order.
    # So they may be used even if the input's order is to be ignored.
    uses_positions = positions.is_shuffled or "input-order" not in options.ignored
    passes = measure_passes(squares, mosaics, lumas, options.cues)
    return match_until_confident(block, passes, positions if uses_positions else None, models)


def match_until_confident(
    block: Block, passes: Iterable[Matrices], positions: Positions | None, models: Models
) -> Links:
    """Score the core's links after each pass, and stop once few errors are expected."""
    links, tolerance = NO_LINKS, settings.EARLY_STOP_ERROR_RATE * len(block.core)
    for matrices in passes:
        pairs, log_odds = score_candidates(matrices, positions, models)
        in_core = np.isin(block.frames, block.core)[pairs].any(axis=1)
        links = Links(block.frames[pairs[in_core]], log_odds[in_core])
        if _expected_errors(links.log_odds, len(block.core)) < tolerance:
            break
    return links


def score_candidates(matrices: Matrices, positions: Positions | None, models: Models) -> Links:
    """The candidate pairs of a block, numbered within it, and their log-odds.

    Where a motion repeats exactly, only grain tells the repeats apart, and the other cues outvote
    it without finding an order. So grain is also tried alone. Its links are then not refined, since
    refinement follows the motion, which grain does not show.
    """
    links = _by_networks(matrices, positions, models, settings.REFINEMENT_ROUNDS)
    count = matrices.distances.shape[1]
    is_grain = np.array([MATRICES[number][1] == "grain" for number in matrices.numbers])
    to_beat = _certainty(links, count) + settings.GRAIN_CERTAINTY_MARGIN
    if to_beat < 1 and is_grain.any():
        grain = Matrices(matrices.distances[is_grain], matrices.numbers[is_grain])
        alone = _by_networks(grain, positions, models, rounds=0)
        if is_grain.all() or _certainty(alone, count) > to_beat:
            return alone
    return links


def _by_networks(
    matrices: Matrices, positions: Positions | None, models: Models, rounds: int
) -> Links:
    neighbours = Neighbours(matrices.distances, positions)
    pairs = neighbours.candidates()
    features = pair_features(neighbours, pairs)
    log_odds = link_log_odds(models.links, stacked(features), matrices.numbers)
    kept = np.flatnonzero(log_odds > settings.MIN_REFINED_LOG_ODDS)
    for _ in range(rounds if len(kept) else 0):
        refined = refined_features(features, matrices.distances, Links(pairs, log_odds), kept)
        log_odds[kept] = link_log_odds(models.refinement, stacked(refined), matrices.numbers)
    return Links(pairs, log_odds)


def _certainty(links: Links, frames: int) -> float:
    """From 0 to 1: it is 1 if the links are sure and are enough for a path, and is lower for each
    link that is doubtful or missing."""
    probabilities = sigmoid(links.log_odds)
    return float(probabilities @ probabilities) / max(float(probabilities.sum()), frames - 1)


def _expected_errors(log_odds: Floats, frames: int) -> float:
    """The expected number of wrong decisions if the links above even odds are taken, plus the
    number of links that a path through the frames would still lack."""
    lacking = max(0, frames - 1 - int((log_odds > 0).sum()))
    return float(sigmoid(-abs(log_odds)).sum()) + lacking
