"""Orient: turn each path the way in which it most likely plays forwards.

Each source of evidence gives log-odds for the direction, and those are added up. The sources are
the pictures, any order that the frames came with, and the frame that the user says is first.
"""

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.direction.pictures import log_odds_by_pictures
from framebridge.ordering.frames import Frames
from framebridge.ordering.graph import CERTAIN, FrameGraph, Ranking
from framebridge.ordering.log_odds import logit, sigmoid
from framebridge.ordering.models import Models
from framebridge.ordering.options import Options
from framebridge.ordering.solver import Path


def orient(
    paths: list[Path],
    graph: FrameGraph,
    frames: Frames,
    options: Options,
    models: Models,
    context: Context,
) -> list[Path]:
    names = [evidence.name for evidence in graph.evidence]
    log_odds = np.zeros((len(paths), len(names)))
    for column, (name, _, ranking) in zip(log_odds.T, graph.evidence, strict=True):
        if name == "answers":
            column[:] = [CERTAIN * _is_directed_by_user(path, options) for path in paths]
        elif ranking:
            column[:] = [_by_ranking(path, ranking) for path in paths]
    is_undecided = abs(log_odds.sum(axis=1)) < settings.DECISIVE_DIRECTION_LOG_ODDS
    undecided = [path for path, wanted in zip(paths, is_undecided, strict=True) if wanted]
    by_pictures = log_odds_by_pictures(undecided, frames, models, context)
    log_odds[is_undecided, names.index("pictures")] = by_pictures
    return [_forwards(*one, options.first) for one in zip(paths, log_odds, strict=True)]


def _is_directed_by_user(path: Path, options: Options) -> bool:
    """Whether the user's first frame fixes the path's direction.

    A loop can go either way round from that frame, unless the user has also said which is next.
    """
    has_known_successor = options.first in options.joined.ravel().tolist()
    return path.frames[0] == options.first and (has_known_successor or not path.is_loop)


def _by_ranking(path: Path, ranking: Ranking) -> float:
    """The log-odds that the path plays forwards, by an order such as the capture times."""
    chronological = ranking.probability[path.frames[0]]
    if_chronological = ranking.prior.forward_log_odds * _trend(ranking.rank[path.frames])
    return float(logit(chronological * sigmoid(if_chronological) + (1 - chronological) / 2))


def _trend(rank: Floats) -> float:
    """How surely the ranks rise along a path, from -1 if they surely fall to 1 if they
    surely rise."""
    gaps = np.diff(rank[np.isfinite(rank)])
    short = gaps[abs(gaps) <= settings.MAX_DIRECTION_GAP]
    if not short.any():
        return 0
    agreement = short.sum() / abs(short).sum()
    squared_z = short.sum() ** 2 / np.square(short).sum()
    # Most steps must be short for them to count. If a path alternates between two cameras' clocks,
    # it may happen that only the steps of one sign are short.
    short_step_weight = np.interp(len(short) / len(gaps), (0.5, 0.75), (0, 1))
    return float(np.sign(agreement) * np.tanh(squared_z / 4 + agreement**2 / 2) * short_step_weight)


def _forwards(path: Path, log_odds: Floats, first: int | None) -> Path:
    """Reverse the path if the log-odds say that it plays backwards.

    A loop that starts at `first` is reversed around that frame. With no evidence either way, the
    end that comes earlier in the input goes first.
    """
    frames, total = path.frames, log_odds.sum()
    if total < 0 and frames[0] == first:
        joins = np.append(path.confidence, path.closing)[::-1]
        return Path(np.roll(frames[::-1], 1), joins[:-1], joins[-1], tuple(-log_odds))
    if total < 0 or (total == 0 and first != frames[0] > frames[-1]):
        return Path(frames[::-1], path.confidence[::-1], path.closing, tuple(-log_odds))
    return path._replace(forward_log_odds=tuple(log_odds))
