"""What the pictures say. `weighing.py` measures the cues, and has the model read them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import direction as arrow
from framebridge.ordering.descriptors import Sketch
from framebridge.ordering.frames import Pile
from framebridge.ordering.grouping import Groups
from framebridge.ordering.log_odds import Links, chance, log_odds
from framebridge.ordering.matching.weighing import weigh_links
from framebridge.ordering.matching.wide_baseline import FarLook, pooled
from framebridge.ordering.model import Model
from framebridge.ordering.priors import Run
from framebridge.progress import Progress
from framebridge.workers import Workers

BRIDGE_ALONE = ("bridge",)
"""This choice of cues means the paper's method: exact bridges, and no model."""
LEAST_MISLED_SHOT = 30
"""A shorter shot cannot show whether the likeness of the input's neighbours is an encoder's."""
_ACROSS_SCENES = 0.1
"""The share of its probability that a join keeps if it crosses a cut, as with `single`."""


@dataclass(frozen=True)
class Pictures:
    """The one source whose odds are complete in themselves. The others only add to them."""

    links: Links
    pile: Pile
    workers: Workers
    bridge_tree: tuple[Indices, Floats] | None
    """The edges and weights of the paper's tree, if exact bridges were solved for it."""
    name = "pictures"

    def proposals(self) -> Indices:
        return self.links.pairs

    def join_odds(self, pairs: Indices) -> Floats:
        return self.links.odds_of(pairs)

    def forward_odds(self, runs: Sequence[Run]) -> Floats:
        paths, confidences = [run.path for run in runs], [run.confidence for run in runs]
        return arrow.forward_odds(self.pile, paths, confidences, self.workers)


def look_at_pictures(
    pile: Pile,
    sketch: Sketch,
    groups: Groups,
    far: FarLook,
    in_order_odds: Floats,
    cues: Sequence[str],
    model: Model,
    workers: Workers,
    progress: Progress,
) -> Pictures:
    """`in_order_odds` says for each shot whether the input's neighbours are truly alike."""
    if cues == BRIDGE_ALONE:
        from framebridge.ordering.matching.exact_bridges import bridge_links

        links, edges, weights = bridge_links(pile.pixels[:], sketch.bridge, workers, progress)
        return Pictures(links, pile, workers, (edges, weights))
    is_long = np.array([len(shot) >= LEAST_MISLED_SHOT for shot in groups.shots])
    file_misleads = is_long & (in_order_odds < 0)
    links = weigh_links(pile, groups.shots, file_misleads, sketch, cues, model, workers, progress)
    if far.opinions:
        links = pooled(len(pile), links, far.opinions)
    # The model only ranks a frame's rivals, and cannot see that all of them are foreign.
    across = groups.scene[links.pairs[:, 0]] != groups.scene[links.pairs[:, 1]]
    odds = np.where(across, log_odds(_ACROSS_SCENES * chance(links.odds)), links.odds)
    return Pictures(Links(links.pairs, odds), pile, workers, None)
