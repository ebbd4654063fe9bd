"""From a block's frames to the log-odds of its links. Dearer cues are added only while in doubt."""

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
        return Links(block.frames[None], np.array([settings.TWO_FRAME_LOG_ODDS]))
    positions = Positions(block.frames, seem_shuffled(squares))
    # The order of a shuffle still shows what its encoder did, and says nothing else.
    uses_positions = positions.is_shuffled or "input-order" not in options.ignored
    passes = measure_passes(squares, mosaics, lumas, options.cues)
    return match_until_confident(block, passes, positions if uses_positions else None, models)


def match_until_confident(
    block: Block, passes: Iterable[Matrices], positions: Positions | None, models: Models
) -> Links:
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

    Where poses repeat exactly, all other cues outvote grain and yet find no chain. So grain is
    also asked alone, and then not refined, since it shows nothing of the motion.
    """
    links, count = _by_networks(matrices, positions, models), matrices.distances.shape[1]
    is_grain = np.array([MATRICES[number][1] == "grain" for number in matrices.numbers])
    to_beat = _certainty(links, count) + settings.GRAIN_CERTAINTY_MARGIN
    if to_beat < 1 and is_grain.any():
        grain = Matrices(matrices.distances[is_grain], matrices.numbers[is_grain])
        alone = _by_networks(grain, positions, models, rounds=0)
        if is_grain.all() or _certainty(alone, count) > to_beat:
            return alone
    return links


def _by_networks(
    matrices: Matrices,
    positions: Positions | None,
    models: Models,
    rounds: int = settings.REFINEMENT_ROUNDS,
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
    """1 if the links are sure and make a path; less for each that is doubtful or lacking."""
    probabilities = sigmoid(links.log_odds)
    return float(probabilities @ probabilities) / max(float(probabilities.sum()), frames - 1)


def _expected_errors(log_odds: Floats, frames: int) -> float:
    """Links on the wrong side of even, and those that a path through the frames still lacks."""
    lacking = max(0, frames - 1 - int((log_odds > 0).sum()))
    return float(sigmoid(-abs(log_odds)).sum()) + lacking
