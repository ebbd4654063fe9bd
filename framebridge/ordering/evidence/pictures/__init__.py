"""What the pictures say. `weighing.py` measures the cues, and has the model read them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from framebridge.ordering.chances import Links, chance, log_odds
from framebridge.ordering.evidence import Run, arrow
from framebridge.ordering.evidence.pictures.weighing import weigh_links
from framebridge.ordering.grouping import Groups
from framebridge.ordering.model import Model
from framebridge.ordering.pile import Pile
from framebridge.ordering.sketch import Sketch
from framebridge.progress import Progress
from framebridge.trees.graph import Floats, Indices
from framebridge.workers import Workers

BRIDGE_ALONE = ("bridge",)
"""This choice of cues means the paper's method: exact bridges, and no model."""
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
    file_misleads: Iterable[bool],
    cues: Sequence[str],
    model: Model,
    workers: Workers,
    progress: Progress,
) -> Pictures:
    """`file_misleads`, for each shot: is likeness between the input's neighbours an encoder's?"""
    if cues == BRIDGE_ALONE:
        from framebridge.ordering.evidence.pictures.paper import bridge_links

        links, edges, weights = bridge_links(pile.pixels, sketch.bridge, workers, progress)
        return Pictures(links, pile, workers, (edges, weights))
    pairs, odds = weigh_links(
        pile.pixels, groups.shots, file_misleads, sketch, cues, model, workers, progress
    )
    # The model only ranks a frame's rivals, and cannot see that all of them are foreign.
    across = groups.scene[pairs[:, 0]] != groups.scene[pairs[:, 1]]
    odds = np.where(across, log_odds(_ACROSS_SCENES * chance(odds)), odds)
    return Pictures(Links(pairs, odds), pile, workers, None)
