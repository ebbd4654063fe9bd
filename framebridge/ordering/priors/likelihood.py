"""How well the pictures support a step between any two frames, whether or not they are linked.

An order that a rule or a clock proposes may contain any step, while the link graph holds only a few
pairs for each frame. This model scores them all, so that whole orders can be compared.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, pair_distances, squared_distances
from framebridge.ordering import settings
from framebridge.ordering.graph import FrameGraph, sum_by_frame
from framebridge.ordering.log_odds import sigmoid

_KERNEL_NEIGHBOURS = 8
"""A frame's kernel is normalised by its sum over all other frames. That sum is exact for this many
nearest neighbours."""
_KERNEL_SAMPLES = 256
"""The rest of the sum is estimated from a sample of at most this many frames."""
_MAX_TABULATED_FRAMES = 1500
"""Up to this many frames, the scores of all pairs are computed once and then looked up."""


class StepLikelihood:
    """Call it with two arrays of frames to get each step's log-likelihood ratio against a shuffle.

    The model is a mixture. The next frame is drawn by the links, to the extent that they are sure
    of the frame's neighbours; otherwise by a kernel on the distance between embeddings; and,
    rarely, from all frames alike, as at a cut.

    Frames are numbered by their place in `frames`, which may include duplicates. A frame's
    *picture* is the representative of its duplicates.
    """

    def __init__(self, graph: FrameGraph, frames: Indices) -> None:
        self.frames, self.count, self._links = frames, len(frames), graph.links
        self.pictures = graph.representative[frames]
        self._copies = np.bincount(self.pictures)[self.pictures]
        self.points = graph.embedding[frames] - graph.embedding[frames].mean(axis=0)
        pairs, probabilities = graph.links.pairs, sigmoid(graph.links.log_odds)
        degrees = sum_by_frame(len(graph), pairs, probabilities)[self.pictures]
        squares = sum_by_frame(len(graph), pairs, probabilities**2)[self.pictures]
        certainty = squares / degrees.clip(2)
        self.certainty = certainty.clip(0.5 * (self._copies > 2), settings.MAX_LINK_WEIGHT)
        """(frames,): from 0 to 1, how sure each frame is of having its two neighbours."""
        self.end_rate: Floats = (2 - 2 * self.certainty).clip(settings.MIN_END_RATE, 1)
        """(frames,): how likely a video is to start or end there, relative to a frame that lacks a
        link."""
        # A long-held picture, such as black, may both start and end a video.
        self.end_rate[self._copies > 2] = 1
        self.is_informative = bool(self.certainty.mean() >= settings.MIN_INFORMATIVE_CERTAINTY)
        is_held = self._copies > 1
        # A held picture's doubtful links get no extra trust, because the encoder's noise largely
        # decides which of its frames count as duplicates.
        expected = ~is_held * degrees.clip(None, settings.MAX_AMBIGUOUS_LINK_WEIGHT)
        self._link_weight = np.maximum(self.certainty, expected)
        # A path that visits each frame once has n/e frames left to choose from at its average step
        # (by the geometric mean), not n. The factor of e makes a sure path score log n! in all.
        total = np.where(is_held, 2, squares.clip(settings.MIN_LINK_NORMALISER))
        self._link_normaliser = total * np.exp(1) / 2

    def __call__(self, a: ArrayLike, b: ArrayLike) -> Floats:
        if self.count <= _MAX_TABULATED_FRAMES:
            return self._table[a, b]  # type: ignore[index]
        one, other = np.broadcast_arrays(a, b)
        distances = pair_distances(self.points, np.column_stack([one.ravel(), other.ravel()]))
        return self._ratios(one, other, distances.reshape(one.shape), self.linked(one, other))

    def along(self, order: Indices) -> Floats:
        return self(order[:-1], order[1:])

    @cached_property
    def of_input(self) -> Floats:
        """The score of each step in the input's own order."""
        return self.along(np.arange(self.count))

    def linked(self, a: Indices, b: Indices) -> Floats:
        """The probability that `a` and `b` are neighbours, by the links alone."""
        one, other = self.pictures[a], self.pictures[b]
        log_odds = self._links.at(np.column_stack([one.ravel(), other.ravel()]), -np.inf)
        between = sigmoid(log_odds).reshape(a.shape) / (self._copies[a] * self._copies[b])
        return np.where(one == other, np.minimum(1, 2 / self._copies[a]), between)

    @cached_property
    def likely_steps(self) -> tuple[Indices, Floats]:
        """The links that are likelier than not, and their probabilities."""
        place = np.full(max(self.pictures.max(), self._links.pairs.max(initial=0)) + 1, -1)
        place[self.pictures[::-1]] = np.arange(self.count)[::-1]
        pairs = place[self._links.pairs]
        kept = (self._links.log_odds > 0) & (pairs >= 0).all(axis=1)
        return pairs[kept], sigmoid(self._links.log_odds[kept])

    @cached_property
    def best(self) -> Floats:
        """(frames,): the highest score of a step at each frame, among its nearest neighbours and
        its likely links."""
        best: Floats = self(np.arange(self.count)[:, None], self._near).max(axis=1)
        pairs = self.likely_steps[0]
        np.maximum.at(best, pairs.ravel(), np.repeat(self(*pairs.T), 2))
        return best

    @cached_property
    def _table(self) -> Floats:
        # Few pairs have a link, and looking up only those is much quicker.
        pictures, which = np.unique(self.pictures, return_inverse=True)
        links = self._links.pairs[np.isin(self._links.pairs, pictures).all(axis=1)]
        is_listed = np.eye(len(pictures), dtype=bool)
        is_listed[tuple(pictures.searchsorted(links).T)] = True
        a, b = np.nonzero((is_listed | is_listed.T)[which][:, which])
        linked, frames = np.zeros((self.count, self.count), np.float32), np.arange(self.count)
        linked[a, b] = self.linked(a, b)
        return self._ratios(frames[:, None], frames[None], squared_distances(self.points), linked)

    def _ratios(self, a: Indices, b: Indices, distances: Floats, linked: Floats) -> Floats:
        scales, totals = self._kernels
        usual, offset = self._usual_steps, settings.STEP_LENGTH_OFFSET
        # The networks underrate pairs that are close together in a file, so the probabilities are
        # squared, which favours each frame's best links.
        weight = linked * np.minimum(1, linked * self._copies[a] * self._copies[b])

        def from_end(end: Indices) -> Floats:
            by_kernel, share = _kernel(distances, scales[end]) / totals[end], self._link_weight[end]
            mixed: Floats = share * weight / self._link_normaliser[end] + (1 - share) * by_kernel
            # The networks rely on grain, which a later encoder can copy between unrelated frames. A
            # step's length is harder to fake, so an unusually long step is penalised.
            length_factor = (usual[end] + offset) / (distances + offset)
            mixed *= length_factor.clip(settings.MIN_LONG_STEP_FACTOR, 1)
            return mixed

        # The step must be likely from both of its ends, so take their geometric mean.
        within_shot = (self.count - 1) * np.sqrt(from_end(a) * from_end(b))
        cut = settings.CUT_RATE * np.sqrt(self.end_rate[a] * self.end_rate[b])
        ratios: Floats = np.log(cut + (1 - settings.CUT_RATE) * within_shot)
        return ratios

    @cached_property
    def _near(self) -> Indices:
        return nearest(self.points, _KERNEL_NEIGHBOURS)

    @cached_property
    def _usual_steps(self) -> Floats:
        """(frames,): the squared distance to the second nearest of the other pictures."""
        _, distinct, which = np.unique(self.pictures, return_index=True, return_inverse=True)
        is_all = len(distinct) == self.count
        second = (self._near if is_all else nearest(self.points[distinct], 2))[:, :2][:, -1]
        return pair_distances(self.points, np.column_stack([distinct, distinct[second]])[which])

    @cached_property
    def _kernels(self) -> tuple[Floats, Floats]:
        """Each frame's squared bandwidth, and its kernel's sum over all other frames."""
        points, wanted = self.points, self._near.shape[1]
        pairs = np.column_stack([np.arange(self.count).repeat(wanted), self._near.ravel()])
        near = pair_distances(points, pairs).reshape(self.count, wanted)
        scales = near[:, min(1, wanted - 1), None] + settings.ENCODER_NOISE_RMS**2
        sample = points[:: 1 + self.count // _KERNEL_SAMPLES]
        far = np.square(points).sum(axis=1)[:, None] + np.square(sample).sum(axis=1)
        far = np.maximum(far - 2 * points @ sample.T, near[:, -1:])
        rest = (self.count - 1 - wanted) * _kernel(far, scales).mean(axis=1)
        return scales[:, 0], _kernel(near, scales).sum(axis=1) + rest


def _kernel(squared_distances: Floats, scales: Floats) -> Floats:
    """A Student's t kernel, whose long tail allows for a sudden movement."""
    return 1 / np.square(1 + squared_distances / scales)
