"""Pictures as files and on Matplotlib axes, and trees as GraphML."""

import base64
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import framebridge as fb
from framebridge.media import read_footage
from framebridge.output.picture import PictureStyle, parse_width, write_graphml, write_picture
from framebridge.output.picture.drawing import scene_of
from framebridge.results import FrameRef
from tests.output.picture.examples import HOSTILE_NAMES, colour_of, order_of, save_stills, tree_of

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    paths = save_stills(tmp_path_factory.mktemp("names") / "stills", HOSTILE_NAMES)
    return read_footage(paths, previews=True)


@pytest.fixture(params=["tree", "order"])
def result(request, footage):
    if request.param == "tree":
        return tree_of(footage.frames)
    return order_of(footage.frames, [[4, 0, 2], [5, 1, 6]], [3], doubts={(0, 2): 0.4})


def where(pixels, colour):
    """The rows and columns of the pixels in about this colour."""
    return np.nonzero(np.abs(pixels[..., :3].astype(int) - colour).max(axis=-1) < 6)


def rendered(ax):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file_format", "start"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]
)
def test_any_name_is_drawn_quietly_and_to_the_same_bytes(
    file_format, start, result, footage, tmp_path, caplog, monkeypatch
):
    write_picture(tmp_path / "first", file_format, result, footage)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with mpl.rc_context({"savefig.bbox": "tight", "text.usetex": True, "font.family": "serif"}):
        write_picture(tmp_path / "second", file_format, result, footage)
    assert (tmp_path / "first").read_bytes().startswith(start)
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()
    assert not [record for record in caplog.records if "building" not in record.message]


@pytest.mark.slow
def test_a_png_holds_every_frame_at_its_aspect(result, footage, tmp_path):
    write_picture(tmp_path / "tree.png", "png", result, footage)
    with Image.open(tmp_path / "tree.png") as image:
        pixels = np.asarray(image.reduce(2))
    for frame in range(len(footage)):
        rows, columns = where(pixels, colour_of(frame))
        assert np.ptp(columns) / np.ptp(rows) == pytest.approx(64 / 40, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("width", "points", "pixels", "in_svg"),
    [("85mm", 240.94, 1339, "240.94pt"), ("1601px", 800.5, 1601, "1601px")],
)
def test_each_format_has_the_width_asked_for(
    width, points, pixels, in_svg, result, footage, tmp_path
):
    style = PictureStyle(parse_width(width), title=False)
    for kind in ("png", "svg", "pdf"):
        write_picture(tmp_path / kind, kind, result, footage, style)
    with Image.open(tmp_path / "png") as image:
        assert image.width == pixels
        assert 72 * image.width / image.info["dpi"][0] == pytest.approx(points, abs=0.1)
    root = ElementTree.parse(tmp_path / "svg").getroot()
    assert root.get("width") == in_svg
    assert root.get("aria-label") not in [text.text for text in root.iter(f"{SVG}text")]
    page = re.search(rb"MediaBox \[ 0 0 ([\d.]+)", (tmp_path / "pdf").read_bytes())
    assert float(page[1]) == pytest.approx(points, abs=0.01)


def test_names_stay_text_in_an_svg(result, footage, tmp_path):
    frames = (replace(result.frames[0], source="<b>&\x01\udcff"), *result.frames[1:])
    write_picture(tmp_path / "tree.svg", "svg", replace(result, frames=frames), footage)
    root = ElementTree.parse(tmp_path / "tree.svg").getroot()
    tags = {element.tag.removeprefix(SVG) for element in root.iter()}
    assert tags == {"svg", "defs", "style", "g", "path", "image", "title", "text"}
    titles = {title.text for title in root.iter(f"{SVG}title")}
    assert titles == {"<b>&\ufffd\ufffd", *HOSTILE_NAMES[1:]}
    texts = [text.text for text in root.iter(f"{SVG}text")]
    assert "<b>&\ufffd\ufffd" in texts
    assert any(text.startswith("日本") for text in texts), "the viewer may have a font for it"


def test_an_svg_holds_each_frame_as_a_jpeg(result, footage, tmp_path):
    write_picture(tmp_path / "tree.svg", "svg", result, footage)
    images = list(ElementTree.parse(tmp_path / "tree.svg").iter(f"{SVG}image"))
    assert sorted(int(image.get("data-frame")) for image in images) == list(range(7))
    for image in images:
        encoded = image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2]
        jpeg = Image.open(io.BytesIO(base64.b64decode(encoded)), formats=["JPEG"])
        assert jpeg.getpixel((9, 9)) == pytest.approx(
            colour_of(int(image.get("data-frame"))), abs=4
        )


def test_the_dots_of_a_scatter_share_one_shape_in_an_svg(tmp_path):
    points = np.random.default_rng(0).uniform(size=(600, 2))
    rows = (f"{k % 3},{x + k % 3},{y}\n" for k, (x, y) in enumerate(points))
    (tmp_path / "points.csv").write_text("group,x,y\n" + "".join(rows))
    tree = fb.tree(tmp_path / "points.csv", by="group", over="pca", self_check=False)
    fb.write(tree, tmp_path / "tree.svg")
    assert len(list(ElementTree.parse(tmp_path / "tree.svg").iter(f"{SVG}use"))) == 600
    assert (tmp_path / "tree.svg").stat().st_size < 200 * 600


@pytest.mark.parametrize(
    ("changes", "title"),
    [
        ({}, "Minimum spanning tree under the bridge weight (η = 4.5)"),
        ({"debiased": True}, "Minimum spanning tree under the debiased bridge weight (η = 4.5)"),
        ({"exact": False}, "Approximate minimum spanning tree under the bridge weight (η = 4.5)"),
    ],
)
def test_the_title_names_the_weight_and_each_edge_has_its_number(changes, title, footage):
    tree = replace(tree_of(footage.frames[:3]), weights=(7.25, -1.5), **changes)
    ax = fb.plot(tree, ax=Figure().subplots())
    assert ax.get_title() == title
    assert {"7.25", "−1.50"} <= {text.get_text() for text in ax.texts}


def test_plot_draws_frames_upright_and_only_on_its_axes():
    frames = np.zeros((3, 20, 30, 3), np.uint8)
    frames[:, :10], frames[:, 10:] = (255, 0, 0), (0, 0, 255)
    order = order_of([FrameRef(None, k) for k in range(3)], [[2, 0, 1]])
    _, right = Figure(figsize=(8, 3)).subplots(1, 2)
    assert fb.plot(order, frames, ax=right) is right
    pixels = rendered(right)
    (red_rows, red_columns), (blue_rows, _) = where(pixels, (255, 0, 0)), where(pixels, (0, 0, 255))
    assert red_rows.max() < blue_rows.min()
    assert right.bbox.x0 < red_columns.min() < red_columns.max() < right.bbox.x1


@pytest.mark.slow
def test_plot_shows_grid_measures_and_numbers_point_measures():
    grids = [fb.GridMeasure(np.eye(6, 8, k)) for k in range(3)]
    pixels = rendered(fb.plot(fb.optimal_tree(grids), ax=Figure().subplots()))
    assert len(where(pixels, (0, 0, 0))[0]) > 5000
    points = [fb.PointMeasure([[float(k)]]) for k in range(3)]
    ax = fb.plot(fb.optimal_tree(points), ax=Figure().subplots())
    assert {"0", "1", "2"} <= {text.get_text() for text in ax.texts}
    assert len(where(rendered(ax), (0, 0, 0))[0]) == 0


def test_plot_makes_its_own_figure_and_needs_no_evidence(footage):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = fb.plot(replace(order_of(footage.frames, [range(7)]), _link_graph=None))
    assert len(where(rendered(ax), colour_of(6))[0]) > 1000, "thumbnails come from the sources"
    assert (ax.get_title(), pyplot.gcf()) == ("Recovered order", ax.figure)
    pyplot.close(ax.figure)


def test_plot_names_the_wrong_argument(footage):
    with pytest.raises(fb.ArgumentError, match="result must come from"):
        fb.plot({"edges": []})
    with pytest.raises(fb.ArgumentError, match="frames has 2 frames, but the result has 7"):
        fb.plot(tree_of(footage.frames), np.zeros((2, 8, 8), np.uint8))


def test_networkx_reads_a_tree_back(footage, tmp_path):
    tree = tree_of((*footage.frames, FrameRef("clip\x01.mp4", 12, 0.48)))
    write_graphml(tmp_path / "tree.graphml", tree)
    graph = nx.read_graphml(tmp_path / "tree.graphml", node_type=int)
    assert nx.is_tree(graph)
    assert tuple(graph.edges[edge]["weight"] for edge in tree.edges) == tree.weights
    assert [graph.nodes[k]["label"] for k in range(7)] == HOSTILE_NAMES
    assert (graph.nodes[7]["index"], graph.nodes[7]["time"]) == (12, 0.48)
    assert (graph.graph["eta"], graph.graph["cost"], graph.graph["exact"]) == (4.5, -1.5, True)


def test_graphml_of_an_order_says_where_each_frame_stands(footage, tmp_path):
    write_graphml(tmp_path / "tree.graphml", order_of(footage.frames, [[4, 0, 2], [5, 1, 6]], [3]))
    nodes = nx.read_graphml(tmp_path / "tree.graphml", node_type=int).nodes
    assert (nodes[6]["sequence"], nodes[6]["position"]) == (1, 2)
    assert [frame for frame in nodes if nodes[frame]["outlier"]] == [3]


@pytest.mark.slow
def test_the_default_picture_of_a_long_film_is_small_even_if_it_is_noise(tmp_path):
    frames = np.random.default_rng(0).integers(0, 256, (90, 90, 160, 3), np.uint8)
    footage = read_footage(frames, previews=True)
    order = order_of(footage.frames, [range(50), range(50, 90)])
    write_picture(tmp_path / "o.png", "png", order, footage)
    assert (tmp_path / "o.png").stat().st_size < 1_000_000
    with Image.open(tmp_path / "o.png") as picture:
        assert picture.width < 1600


def test_a_loop_is_called_one(footage):
    order = order_of(footage.frames, [range(7)])
    loop = replace(order, sequences=(replace(order.sequences[0], is_loop=True),))
    said = [
        " ".join(t.text for t in scene_of(o, None, PictureStyle()).labels) for o in (order, loop)
    ]
    assert ["a loop" in text for text in said] == [False, True]
