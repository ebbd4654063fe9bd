"""The `patches` and `texture` cues, which compare frames patch by patch.

Each patch's distances are taken on its own scale, so that one large moving object cannot drown out
the rest of the picture.
"""

from collections.abc import Iterator

import numpy as np

from framebridge.graphs.pairs import Floats, squared_distances
from framebridge.ordering.images import Pixels
from framebridge.ordering.matching.cues.distances import partial_correlation, typical_step
from framebridge.ordering.matching.cues.view import View

_REGIONS = 4
"""The number of regions along each side of a frame. Each region is cut into patches."""


def colour(view: View) -> Iterator[Floats]:
    """Compare the patches' colours. This is the cue that `--cues` calls "patches"."""
    if view.is_stabilised:
        return _pooled(_regions(view.brightness_normalised, 2))
    return _pooled(_regions(view.squares, 4))


def texture(view: View) -> Iterator[Floats]:
    """Compare patches with their brightness and contrast normalised, which withstands changing
    light."""
    return _pooled(map(_standardised, _regions(view.grey, 4)))


def _regions(frames: Floats | Pixels, across: int) -> Iterator[Floats]:
    """For each region, its `across`² patches in every frame: (patches, frames, values)."""
    count, side = frames.shape[:2]
    cut = frames.reshape(count, _REGIONS, across, side // _REGIONS // across, _REGIONS, across, -1)
    for row, column in np.ndindex(_REGIONS, _REGIONS):
        patches = cut[:, row, :, :, column].transpose(1, 3, 0, 2, 4)
        yield patches.astype(np.float32, order="C").reshape(across**2, count, -1)


def _standardised(patches: Floats) -> Floats:
    size = patches.shape[-1]
    patches -= patches @ np.full((size, 1), 1 / size, np.float32)
    patches *= 5.5 / np.sqrt(np.einsum("...i,...i", patches, patches) / size + 1)[..., None]
    return patches


def _pooled(regions: Iterator[Floats]) -> Iterator[Floats]:
    """Three matrices: the patches' mean log distance, their mean soft vote for each pair, and the
    regions' mean partial correlation."""
    logs, votes, wholes = [], [], []
    for patches in regions:
        distances = squared_distances(patches, overwrite=True)
        wholes.append(distances.sum(axis=0))
        step = typical_step(distances, 3)
        logs.append(np.log(distances + (0.002 * step.mean() + 1)).mean(axis=0))
        distances += step + 1
        votes.append(np.divide(step + 1, distances, out=distances).mean(axis=0))
    yield np.mean(logs, axis=0)
    yield np.log(1.001 - np.mean(votes, axis=0)) * 2
    yield partial_correlation(np.array(wholes)).mean(axis=0)
