"""The layouts of trees and orders, checked as scenes, before Matplotlib draws them."""

import re
from itertools import combinations, pairwise

import numpy as np
import pytest

from framebridge.errors import ArgumentError
from framebridge.output.picture import PictureStyle, parse_width
from framebridge.output.picture.edge_marks import Edges, WeightScale
from framebridge.output.picture.embedding_scene import embedding_scene
from framebridge.output.picture.grid import MAX_THUMBNAILS, Vertices
from framebridge.output.picture.layered_scene import layered_scene
from framebridge.output.picture.order_scene import order_scene
from framebridge.output.picture.palette import DASHED, ramp
from framebridge.output.picture.ring_scene import ring_scene
from framebridge.output.picture.tree_scene import tree_scene
from framebridge.output.picture.words import frame_captions, frame_names, text_width
from framebridge.results import FrameRef
from tests.output.picture.examples import SHAPES, order_of, tree_edges

ASPECTS = (16 / 9, 16 / 9, 9 / 16, 1.0, 12.0, 16 / 9, 0.1)
DEFAULT_STYLE = PictureStyle()
TITLE = "Approximate minimum spanning tree under the debiased bridge weight (η = 4.5)"


def vertices(size, aspects=ASPECTS):
    names = [f"recovered from the card {k}.jpg" for k in range(size)]
    return Vertices(names, names, lambda k: aspects[k % len(aspects)])


def drawn_tree(edges, aspects=ASPECTS, style=DEFAULT_STYLE):
    weights = np.random.default_rng(0).normal(7, 1, len(edges)).tolist()
    shown = vertices(len(edges) + 1, aspects)
    return tree_scene(TITLE, ["A note."], shown, Edges(edges, weights), style)


def drawn_order(size, *arguments, aspects=ASPECTS, style=DEFAULT_STYLE, **options):
    frames = [FrameRef(None, k) for k in range(size)]
    return order_scene(order_of(frames, *arguments, **options), vertices(size, aspects), style)


def all_labels(scene):
    return [scene.title, *scene.labels] if scene.title else scene.labels


def texts(scene):
    return [label.text for label in scene.labels]


def left_out(scene):
    counts = [text for text in texts(scene) if re.fullmatch(r"\+[\d,]+", text)]
    return sum(int(text.replace(",", "")) for text in counts)


def overlaps(a, b):
    """Whether each box of `a` overlaps each of `b`. A box is (left, top, right, bottom)."""
    a, b = np.reshape(a, (-1, 1, 4)), np.reshape(b, (1, -1, 4))
    return ((a[..., :2] < b[..., 2:] - 1e-6) & (b[..., :2] < a[..., 2:] - 1e-6)).all(axis=-1)


def extent(label):
    width = text_width(label.text, label.size, bold=label.bold)
    left = label.x - width * {"left": 0, "center": 0.5, "right": 1}[label.align]
    return left, label.y - 0.75 * label.size, left + width, label.y + 0.2 * label.size


def assert_tidy(scene, aspects=ASPECTS):
    images = [(t.rect.x, t.rect.y, t.rect.right, t.rect.bottom) for t in scene.thumbnails]
    things = np.array(images + [extent(label) for label in all_labels(scene)])
    assert np.array_equal(overlaps(things, things), np.eye(len(things), dtype=bool))
    segments = [
        (*np.minimum(a, b), *np.maximum(a, b))
        for line in scene.lines
        for a, b in pairwise(line.points)
    ]
    assert not overlaps(segments, images).any()
    corners = np.reshape([*things, *segments], (-1, 2))
    assert (corners >= 0).all() and (corners <= (scene.width, scene.height)).all()
    for thumbnail in scene.thumbnails:
        aspect = aspects[thumbnail.frame % len(aspects)]
        assert thumbnail.rect.width / thumbnail.rect.height == pytest.approx(aspect)


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 2, 5, 31, 200])
@pytest.mark.parametrize("shape", SHAPES)
def test_nothing_in_a_tree_overlaps(shape, size):
    scene = drawn_tree(tree_edges(shape, size))
    assert sorted(thumbnail.frame for thumbnail in scene.thumbnails) == list(range(size))
    assert_tidy(scene)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_lines_join_exactly_the_vertices_that_edges_do(seed):
    edges = tree_edges(["random", "chain with twigs"][seed % 2], 10 + 7 * seed, seed)
    aspects = [(0.5,), (1.0,), (3.0,)][seed % 3]
    scene = drawn_tree(edges, aspects)
    assert_tidy(scene, aspects)

    def nearest(x, y):
        def distance(t):
            return np.hypot(max(t.rect.x - x, 0, x - t.rect.right), y - t.rect.centre_y)

        return min(scene.thumbnails, key=distance).frame

    joined = [{nearest(*line.points[0]), nearest(*line.points[-1])} for line in scene.lines]
    assert sorted(map(sorted, joined)) == sorted(map(sorted, edges))


def test_a_chain_of_500_folds_into_rows_that_read_in_order():
    scene = drawn_tree(list(pairwise(range(500))), aspects=(1.5,))
    read = sorted(scene.thumbnails, key=lambda thumbnail: (thumbnail.rect.y, thumbnail.rect.x))
    assert [thumbnail.frame for thumbnail in read] == list(range(500))
    assert 1 < scene.width / scene.height < 2


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_large_tree_counts_every_frame_that_it_leaves_out(shape):
    scene = drawn_tree(tree_edges(shape, 3000))
    assert len(scene.thumbnails) <= MAX_THUMBNAILS
    assert len(scene.thumbnails) + left_out(scene) == 3000
    assert_tidy(scene)


@pytest.mark.slow
def test_forks_outlast_the_thinning():
    forks = range(1234, 99_000, 2000)
    edges = [*pairwise(range(100_000)), *((fork, 100_000 + k) for k, fork in enumerate(forks))]
    shown = {thumbnail.frame for thumbnail in drawn_tree(edges).thumbnails}
    assert shown >= {0, 99_999, *forks, *range(100_000, 100_000 + len(forks))}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "pieces", "outliers"),
    [(2, 1, 0), (5, 0, 5), (9, 9, 0), (30, 3, 4), (120, 40, 7), (3000, 5, 90), (3000, 900, 0)],
)
@pytest.mark.parametrize("aspects", [ASPECTS, (0.5,), (3.0,)])
def test_nothing_overlaps_in_an_order_far_from_its_tree(size, pieces, outliers, aspects):
    style = PictureStyle(parse_width("48in"))
    random = np.random.default_rng(size)
    placed = np.arange(outliers, size)
    sequences = [run.tolist() for run in np.array_split(placed, pieces)] if pieces else []
    doubts = {(k, k + 1): random.random() for k in range(0, size, 3)}
    edges = tree_edges("random", size)
    scene = drawn_order(
        size, sequences, range(outliers), doubts=doubts, edges=edges, aspects=aspects, style=style
    )
    assert len(scene.thumbnails) == size or len(scene.thumbnails) <= MAX_THUMBNAILS < size
    assert_tidy(scene, aspects)
    overview = drawn_order(size, sequences, range(outliers), doubts=doubts, aspects=aspects)
    assert len(overview.thumbnails) <= min(size, 75)
    assert_tidy(overview, aspects)


def test_an_order_marks_its_doubts_its_sequences_and_its_outliers():
    edges = [(3, 1), (1, 0), (0, 2), (2, 4), (4, 5)]
    scene = drawn_order(6, [[3, 1, 0], [4, 2]], [5], doubts={(1, 0): 0.29}, edges=edges)
    assert [thumbnail.frame for thumbnail in scene.thumbnails] == [3, 1, 0, 4, 2, 5]
    assert {"Sequence 1 (n = 3)", "Sequence 2 (n = 2)", "Outliers (n = 1)"} <= set(texts(scene))
    (flag,) = [label for label in scene.labels if re.fullmatch(r"\d+%", label.text)]
    assert flag.text == "29%"
    assert scene.thumbnails[1].rect.right < flag.x < scene.thumbnails[2].rect.x


@pytest.mark.slow
def test_a_large_order_keeps_its_worst_joins_and_counts_the_rest():
    doubts = {(k, k + 1): 0.8 for k in range(0, 19_000, 19)} | {(7777, 7778): 0.03}
    scene = drawn_order(20_000, [range(20_000)], doubts=doubts)
    assert {0, 7777, 7778, 19_999} <= {thumbnail.frame for thumbnail in scene.thumbnails}
    assert "3%" in texts(scene)
    assert len(scene.thumbnails) + left_out(scene) == 20_000


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 5, 40, 3000])
@pytest.mark.parametrize(
    ("width", "aspects"),
    [("2in", ASPECTS), ("85mm", (1.5,)), ("85mm", (0.5,)), ("7in", ASPECTS), ("1600px", (3.0,))],
)
def test_a_picture_of_a_given_width_shows_fewer_frames_and_no_small_text(size, width, aspects):
    style = PictureStyle(parse_width(width))
    options = {"aspects": aspects, "style": style}
    doubts = {(k, k + 1): k % 10 / 10 for k in range(0, size, 3)}
    pieces = [run.tolist() for run in np.array_split(np.arange(1, size), min(size - 1, 7))]
    whole = [drawn_tree(tree_edges(shape, size), **options) for shape in SHAPES]
    whole.append(drawn_order(size, [range(size)], doubts=doubts, **options))
    scattered = drawn_order(size, pieces, [0], edges=tree_edges("random", size), **options)
    for scene in [*whole, scattered]:
        assert scene.width == pytest.approx(style.width.points)
        assert scene.height < 1.15 * scene.width + 130
        assert min(label.size for label in all_labels(scene)) >= 7
        assert_tidy(scene, aspects)
    assert {len(scene.thumbnails) + left_out(scene) for scene in whole} == {size}


def test_five_frames_fill_a_page_width_in_one_row_with_few_words():
    scene = drawn_tree(list(pairwise(range(5))), (1.5,), PictureStyle(parse_width("7in"), False))
    rects = [thumbnail.rect for thumbnail in scene.thumbnails]
    assert scene.title is None and {round(rect.y) for rect in rects} == {5}
    assert sum(rect.width for rect in rects) > 0.8 * scene.width
    assert rects[0].height > 0.55 * scene.height


@pytest.mark.parametrize("text", ["", "85", "wide", "-3in", "1e3px", "10mm", "900in", "nanpt"])
def test_a_width_needs_a_unit_and_a_sensible_size(text):
    with pytest.raises(ArgumentError, match="width must be"):
        parse_width(text)


@pytest.mark.parametrize(
    ("frames", "timed", "captions"),
    [
        ([("clip.mp4", 0, 0.0), ("clip.mp4", 5, 0.2)], True, ["0.00 s", "0.20 s"]),
        ([("clip.mp4", 0, 0.0), ("clip.mp4", 1, 0.004)], True, ["0.000 s", "0.004 s"]),
        ([("clip.mp4", 0, 0.0), ("clip.mp4", 5, 0.2)], False, ["#0", "#5"]),
        ([("a.jpg", 0), ("b.jpg", 0)], True, ["a", "b"]),
        ([("a.jpg", 0), ("a.png", 0)], True, ["a.jpg", "a.png"]),
    ],
)
def test_a_frame_has_one_caption(frames, timed, captions):
    assert frame_captions([FrameRef(*frame) for frame in frames], timed=timed) == captions


def test_heavier_edges_are_darker_so_that_no_hue_is_needed():
    channels = np.array([list(bytes.fromhex(ramp(k / 20)[1:])) for k in range(21)]) / 255
    assert (np.diff(channels**2.2 @ (0.2126, 0.7152, 0.0722)) < 0).all()


def test_one_cut_does_not_flatten_the_other_weights():
    scale = WeightScale.of([*np.linspace(7.0, 7.05, 99), 400.0])
    assert (scale.colour(7.0), scale.colour(7.05), scale.colour(400)) == (ramp(0), ramp(1), ramp(1))
    assert scale.number(7.0123) == "7.012"


@pytest.mark.parametrize(
    ("frames", "names"),
    [
        ([("a/clip.mp4", 0, 0.0), ("a/clip.mp4", 5, 0.2)], ["#0 · 0.00 s", "#5 · 0.20 s"]),
        ([("clip.mp4", 3, 0.1), ("a/x.jpg", 0)], ["clip.mp4 #3", "x.jpg"]),
        ([("a/x.jpg", 0), ("b/x.jpg", 0)], ["a/x.jpg", "b/x.jpg"]),
        ([(None, 0), (None, 1)], ["#0", "#1"]),
        ([("new\nline\udcff\u202e.jpg", 0)], ["new\ufffdline\ufffd\ufffd.jpg"]),
    ],
)
def test_names(frames, names):
    assert frame_names([FrameRef(*frame) for frame in frames]) == names


LINEAGE = [(0, 1), (1, 2), (1, 3), (2, 4), (3, 5), (3, 6)]
GROUPS = ["CD4+/CD45RA+/CD25- Naive T", "a_name_without_any_spaces", "W" * 30, *"DEFG"]


def drawn_groups(layout, width, *more, **marks):
    style = PictureStyle(width and parse_width(width))
    groups = Vertices(GROUPS, GROUPS, lambda k: 1.25, [1200, *range(1, 7)])
    edges = Edges(LINEAGE, [1.5, 20, 3, 4, 5, 6], [0.5] * 6, **marks)
    scene = layout(TITLE, ["A note."], groups, edges, style, *more)
    written = "".join(texts(scene)).replace(" ", "")
    assert all(name.replace(" ", "") in written for name in GROUPS) and "n=1,200" in written
    return scene


@pytest.mark.parametrize("width", [None, "85mm", "180mm"])
@pytest.mark.parametrize("layout", [layered_scene, tree_scene])
def test_groups_have_their_whole_names_and_their_sizes(layout, width):
    assert_tidy(drawn_groups(layout, width), [1.25])


@pytest.mark.parametrize(("width", "axis"), [(None, 0), ("85mm", 1)])
def test_a_fork_stands_before_its_branches_and_midway_between_them(width, axis):
    scene = drawn_groups(layered_scene, width, root=0)
    at = {t.frame: np.array([t.rect.centre_x, t.rect.centre_y]) for t in scene.thumbnails}
    for fork, left, right in ((1, 2, 3), (3, 5, 6)):
        assert at[fork][axis] < at[left][axis] == at[right][axis]
        assert at[fork][1 - axis] == pytest.approx((at[left] + at[right])[1 - axis] / 2)


def test_the_pairs_that_were_left_out_are_dashed():
    left_out = [(*pair, 30.0) for pair in combinations(range(7), 2) if pair not in LINEAGE]
    scene = drawn_groups(ring_scene, None, left_out=left_out)
    # The legend has a dashed line too.
    assert [line.dashes == DASHED for line in scene.lines] == [True] * 15 + [False] * 6 + [True]


@pytest.mark.parametrize("width", [None, "85mm"])
@pytest.mark.parametrize("crowding", [1, 0.01, 0])
def test_names_over_an_embedding_never_collide(width, crowding):
    rng = np.random.default_rng(0)
    places = [rng.normal(centre, 1, (30, 2)) for centre in crowding * rng.normal(0, 9, (7, 2))]
    scene = drawn_groups(embedding_scene, width, places)
    labels = np.array([extent(label) for label in all_labels(scene)])
    assert np.array_equal(overlaps(labels, labels), np.eye(len(labels), dtype=bool))


def test_small_weights_keep_their_digits():
    assert WeightScale.of([2e-6, 3.5e-6]).number(3.5e-6) == "3.5e−06"
