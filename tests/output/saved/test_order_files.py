"""Saved orders open after any release, move or spreadsheet, or are refused with the reason."""

import csv
import io
import json
import os
import shutil
from pathlib import Path

import pytest

import framebridge as fb
from framebridge.output.saved.order_file import order_document
from tests.samples import load_json, pan, save_order, save_stills

VERSION1 = Path(__file__).parent / "version1"
SEQUENCES = [
    {"frames": [2, 0, 3], "confidence": [0.98, 0.25], "direction": "forward"},
    {"frames": [4, 1], "confidence": [0.5], "direction": "unknown"},
]


@pytest.fixture(autouse=True)
def version1(here):
    """The files of format version 1, and their sources byte for byte."""
    shutil.copytree(VERSION1, here, dirs_exist_ok=True)
    frames = b"".join(b"FRAME\n" + bytes([40 * k] * 64) for k in range(5))
    Path("stack.y4m").write_bytes(b"YUV4MPEG2 W8 H8 F25:1 Cmono\n" + frames)
    Path("=café, 1.pgm").write_bytes(b"P5 8 8 255\n" + bytes([250] * 64))


def apply_json(cli, name):
    return json.loads(cli("apply", name, "-o", "-").out)


def rows(name="order.csv"):
    return list(csv.reader(io.StringIO(Path(name).read_text("utf-8-sig"), newline="")))


def save_rows(table, encoding="utf-8", **dialect):
    with Path("edited.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(table)
    return "edited.csv"


@pytest.mark.parametrize("name", ["order.json", "order.csv"])
def test_version_1_orders_open(cli, name):
    document = apply_json(cli, name)
    assert document["sequences"] == SEQUENCES
    assert document["frames"][document["outliers"][0]] == {"source": "=café, 1.pgm", "index": 0}
    assert document["unreadable"] == [{"source": "cut.jpg", "reason": "truncated"}]


@pytest.mark.parametrize("name", ["660251f.json", "660251f.csv"])
def test_orders_with_answers_and_probabilities_open_and_are_drawn(cli, name):
    written, document = load_json("660251f.json"), apply_json(cli, name)
    for key in ("frames", "sequences", "outliers", "joined", "parted", "rests_on"):
        assert document[key] == written[key]
    cli("apply", name, "-o", "tree.graphml")
    assert Path("tree.graphml").read_text().count("<edge") == 5


@pytest.mark.parametrize("name", ["confirmed.json", "confirmed.csv"])
def test_orders_with_confirmations_open(name):
    order = fb.load(name)
    assert [(s.frames, s.direction_confirmed, s.is_loop) for s in order.sequences] == [
        ((3, 4, 5), False, True),
        ((0, 1, 2), True, False),
    ]
    assert (order.shot_order_confirmed, order.cuts, order.holds) == (True, ((1, 2),), ((4, 5),))


def with_keys(**keys):
    Path("edited.json").write_text(json.dumps(load_json("order.json") | keys))
    return "edited.json"


def test_only_outliers_are_left_out(cli):
    assert fb.load("order.json").shown == (2, 0, 3, 4, 1, 5)
    assert fb.load(with_keys(left_out=[5, 0])).shown == (2, 0, 3, 4, 1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"answer": "yes"}, "faults[0].answer"), ({"repair": [[1, 6]]}, "faults[0].repair[0]")],
)
def test_a_fault_with_a_wrong_answer_or_repair_is_refused(attempt, keys, words):
    fault = {"kind": "stale", "confidence": 0.5, "first": 1, "last": 1}
    attempt("apply", with_keys(faults=[fault | keys]), "-o", "-").refused("edited.json", words)


def test_no_video_is_written_of_no_frames(attempt):
    name = with_keys(sequences=[], outliers=[*range(6)], left_out=[*range(6)])
    attempt("apply", name, "-o", "o.mp4").refused("every frame is left out", status=2)


def test_a_saved_link_graph_opens():
    graph = fb.load("confirmed.json")._link_graph
    assert graph.tree_edges.tolist() == [[k, k + 1] for k in range(5)]
    assert graph.tree_weights.tolist() == [-1, -0.5, 0, 0.5, 1]
    assert graph.pairs.tolist() == [[3, 4], [4, 5], [0, 1], [1, 2], [2, 3]]
    assert graph.probabilities == pytest.approx([0.99, 1, 0.99, 0.25, 0.5], abs=1e-4)
    assert graph.embedding.tolist() == [[3], [4], [5], [0], [1], [2]]


def test_trees_keep_every_key_of_version_1(cli, attempt):
    old, new = (
        load_json("tree.json"),
        json.loads(cli("tree", "stack.y4m", "--size", 8, "-o", "-").out),
    )
    assert {key: type(new[key]) for key in old} == {key: type(old[key]) for key in old}
    assert (new["frames"], list(new["edges"][0])) == (old["frames"], [*old["edges"][0], "rival"])
    attempt("apply", "tree.json", "-o", "-").refused("a tree, not an order")


def test_a_rooted_tree_opens_whole():
    saved, again = load_json("rooted-tree.json"), fb.load("rooted-tree.json").to_dict()
    assert {key: again[key] for key in saved} == saved
    assert {"sweep", "best", "left_out", "fates", "self_check"} <= saved.keys()


@pytest.mark.parametrize("name", ["order.json", "order.csv"])
def test_an_order_moves_with_its_sources(cli, here, name):
    cli("apply", "order.json", "-o", f"orders/{name}")
    Path("moved").mkdir()
    for item in ("orders", "stack.y4m", "=café, 1.pgm"):
        shutil.move(item, "moved")
    assert str(here) not in Path("moved/orders", name).read_text()
    assert apply_json(cli, f"moved/orders/{name}")["frames"][0]["source"] == "moved/stack.y4m"


def test_a_report_s_order_works_from_the_downloads_folder(cli, here, monkeypatch):
    document = order_document(fb.load("order.json"), here / "reports")
    Path("Downloads").mkdir()
    Path("Downloads/mended.json").write_text(json.dumps(document))
    monkeypatch.chdir(save_stills("far/away", []))
    Path("../../reports").mkdir()
    assert apply_json(cli, here / "Downloads/mended.json")["sequences"] == SEQUENCES


@pytest.mark.parametrize("name", ["order.json", "order.csv"])
def test_a_changed_or_missing_source_is_noticed(attempt, name):
    Path("stack.y4m").write_bytes(Path("stack.y4m").read_bytes()[:-1] + b"!")
    attempt("apply", name, "-o", "out").refused("stack.y4m has changed")
    Path("stack.y4m").unlink()
    attempt("apply", name, "-o", "out").refused("stack.y4m is not found")


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_spreadsheet_s_save_reads_the_same(cli, encoding, delimiter):
    header, *body = rows()
    for row in body:
        row[4] = row[4].replace(".", ",")
    table = [["My order"], [], [f" {name.title()} " for name in header], *body, [""] * 10]
    edited = save_rows(table, encoding, delimiter=delimiter)
    assert apply_json(cli, edited) == apply_json(cli, "order.json")


def test_edited_rows_decide_the_order_and_new_joins_are_sure(cli):
    header, two, zero, three, four, one, stray, _ = rows()
    stray[0] = "2"
    document = apply_json(cli, save_rows([header, three, zero, two, one, stray, four]))
    assert document["sequences"] == [
        {"frames": [3, 0, 2], "confidence": [0.25, 0.98], "direction": "backward"},
        {"frames": [1, 5, 4], "confidence": [1, 1], "direction": "unknown"},
    ]


def test_deleted_rows_are_left_out_with_a_warning(cli):
    table = [row[:3] for row in rows() if row[2] != "3"]
    outcome = cli("apply", save_rows(table), "-o", "-", "--quiet")
    assert len(json.loads(outcome.out)["frames"]) == 5
    assert "left out" in outcome.err


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        (0, "", "sequence is empty"),
        (2, "1.5", "index must be"),
        (2, "1,000", "index must be"),
        (2, "2", "the same frame as row"),
        (2, "99", "has no frame 99"),
        (4, "98", "from 0 to 1"),
        (9, "a\0b", "not UTF-8"),
        (5, "up", "direction must be"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(attempt, column, cell, words):
    table = rows()
    table[2][column] = cell
    attempt("apply", save_rows(table), "-o", "-").refused("edited.csv", "row 3", words)


def test_the_folder_or_the_report_in_place_of_the_order_is_explained(cli, attempt):
    cli("apply", "order.json", "-o", "out/report.html")
    attempt("apply", "out", "-o", "-").refused("out: it is a folder")
    attempt("apply", "out/report.html", "-o", "-").refused("save the order there")


def test_a_legacy_code_page_is_not_guessed(attempt):
    attempt("apply", save_rows(rows(), "cp1252"), "-o", "-").refused("row 7", "UTF-8")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "framebridge.order version 2 is newer"),
        ({"format": "other"}, "not an order file"),
        ({"outliers": []}, "frame 5 is in no sequence"),
        ({"outliers": [5, 0]}, "frame 0 is used 2 times"),
        ({"outliers": [5, -1]}, "frame -1"),
        ({"outliers": ["5"]}, "outliers[0] must be a whole number"),
        ({"frames": [{"source": None, "index": 0}]}, "frames[0] has no source"),
        ({"sequences": None}, "sequences is missing"),
        ({"fps": 0}, "fps must be"),
    ],
)
def test_a_bad_document_is_named_with_its_key(attempt, change, words):
    Path("edited.json").write_text(json.dumps(load_json("order.json") | change))
    attempt("apply", "edited.json", "-o", "-").refused("edited.json", words)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["order.json", "order.csv"])
def test_no_damage_to_an_order_file_gives_a_traceback(attempt, name):
    data = Path(name).read_bytes()
    for place in range(0, len(data), 7):
        for damaged in (data[:place], data[:place] + bytes([place % 256]) + data[place + 1 :]):
            Path("damaged").write_bytes(damaged)
            outcome = attempt("apply", "damaged", "-o", "-", "--quiet")
            if outcome.status:
                outcome.refused("damaged")


def test_names_are_never_formulas_and_read_back_exactly(cli):
    names = ["=1+1.png", "+a.png", "-a.png", "@a.png", "\ta.png", " a.png ", "007", "1e5", "MAR1"]
    names += ['a"b,c;\n.png', "'q.png", "日本.png", os.fsdecode(b"\xff.png")]
    for name in names:
        (save_stills(".", pan(1)) / "f0.png").rename(name)
    save_order("names.json", [(name, 0) for name in names], [range(len(names))])
    cli("apply", "names.json", "-o", "names.csv")
    text = Path("names.csv").read_bytes().decode("utf-8-sig", "replace")
    cells = [cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@\t "))]
    assert [frame["source"] for frame in apply_json(cli, "names.csv")["frames"]] == names


@pytest.mark.parametrize("name", ["mended.json", "mended.csv"])
def test_a_saved_mending_opens_with_its_faults(cli, name):
    document = apply_json(cli, name)
    assert document["shown"] == [0, 1, 1, 3]
    faults = [(f["kind"], f["first"], f["time"], f["mended"]) for f in document["faults"]]
    assert faults == [("stale", 2, 0.08, True), ("replay", 4, 0.16, True)]
