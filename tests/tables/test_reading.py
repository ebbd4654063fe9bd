"""Reading point clouds from tables, as people and their programs really save them."""

import gzip
import sys

import numpy as np
import pytest

import framebridge as fb
from framebridge.tables import TableOptions, read_clouds, table

PLAIN = "stage,x,y\nlate,1200.5,-2\nearly,0.25,3\nlate,7,0.5\nearly,-1.5,4\n"
EXPECTED = {"early": [[0.25, 3], [-1.5, 4]], "late": [[1200.5, -2], [7, 0.5]]}
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
NOTED = PLAIN.replace("\n", ",ok\n")


def read(data, **options):
    return read_clouds(data, TableOptions(**options))


def saved(folder, content, name="cells.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def by_label(found):
    return {cloud.label: cloud.points.tolist() for cloud in found.clouds}


def with_column(name, *cells):
    return "".join(f"{c},{line}\n" for c, line in zip((name, *cells), PLAIN.split(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.replace(",", separator) for separator in ("\t", "|", "   ", " , ", ";", ":")),
        GERMAN,
        GERMAN.replace(";", "\t").replace("1200,5", "1.200,5"),
        "sep=;\r\n" + GERMAN.replace("\n", "\r\n").replace("-", "−"),
        PLAIN.replace("1200.5", '"1,200.5"').replace("\n", "\r"),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        gzip.compress(PLAIN.encode()),
        "Cells of 2024, by stage\n\n" + PLAIN.replace("\nlate", "\n,,\n\nlate"),
        "Run,12,7\n" + PLAIN.replace("stage", " Stage "),
        "Zellen;;\n" + GERMAN.replace("\n", ";\n"),
        "# " + PLAIN.replace("\nearly", "\n# a comment\nearly"),
        PLAIN + "stage,x,y\n",
        PLAIN.replace("x,y", "0,1"),
        PLAIN.replace("x,y", '"x\n(mm)",Na'),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    found = read(saved(tmp_path, content), by="stage")
    assert (by_label(found), found.warnings) == (EXPECTED, [])


@pytest.mark.parametrize("header", [",x,y\n", "x,y\n", ""])
@pytest.mark.parametrize("by", ["1", ""])
def test_a_label_column_with_no_name(tmp_path, header, by):
    path = saved(tmp_path, PLAIN.replace("stage,x,y\n", header))
    if header or by:
        assert by_label(read(path, by=by)) == EXPECTED
    with pytest.raises(fb.ArgumentError, match=r"by='1' \(the column with no name, 2 groups\)"):
        read(path)


@pytest.mark.parametrize(
    ("column", "warning"),
    [
        (("n", 1, 2, 3, 4), "look like row numbers: n"),
        (("", 17, 3, 40, 8), "look like row numbers: column 1"),
        (("cell_id", 1007, 1003, 1040, 1008), "look like row numbers: cell_id"),
        (("well", "1_1", "1_2", "2_1", "2_2"), "are not numbers: well"),
        (("when", *["2024-01-05"] * 4), "are not numbers: when"),
    ],
)
def test_columns_that_are_left_out_are_named(tmp_path, column, warning):
    found = read(saved(tmp_path, with_column(*column)), by="stage")
    assert by_label(found) == EXPECTED
    assert [line.partition("coordinates, because they ")[2] for line in found.warnings] == [warning]


def test_columns_and_weights_are_chosen_by_name(tmp_path):
    path = saved(tmp_path, with_column("Mass", 1, 2, 3, 4))
    found = read(path, by="STAGE", columns="y, x", weights="mass")
    assert found.clouds[0].points.tolist() == [[3, 0.25], [4, -1.5]]
    assert found.clouds[0].weights.tolist() == [2, 4]


def test_labels_stay_text_and_sort_by_value(tmp_path):
    labels = ["-1", "007", "10", "E6.75", "E7.5", "été"]
    text = "day,x\n" + "".join(f"{label},0.5\n" for label in labels[::-1] * 2)
    assert list(by_label(read(saved(tmp_path, text.encode("cp1252")), by="day"))) == labels


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLAIN.replace("0.25", ""), {}, "row 3: column 'x' has a missing value"),
        (
            "Title\n\n" + PLAIN.replace("1200.5,-2", "NA,NA"),
            {},
            "row 4: column 'x' has a missing value",
        ),
        (PLAIN.replace("early,0.25", ",0.25"), {}, "row 3: column 'stage' has a missing value"),
        (PLAIN.replace("0.25", "0.2S"), {}, "row 3: '0.2S' in column 'x' is not a number"),
        (PLAIN.replace("0.25", "0,25"), {}, "row 3: it has 4 cells, but most have 3"),
        (GERMAN.replace("0,25", "0.25"), {}, "row 3: '0.25' in column 'x' has a different decimal"),
        (
            "stage\tx\na\t1,234\nb\t2,345\n",
            {},
            "row 2: '1,234' in column 'x' may hold a decimal comma",
        ),
        (PLAIN.replace("early,0.25", '"early,0.25'), {}, "row 3: a quotation mark"),
        (NOTED.replace("3,ok", '3,"odd'), {}, "row 3: a quotation mark"),
        (NOTED.replace("-2,ok", '-2,"odd').replace("0.5,ok", '0.5,odd"'), {}, "row 2: a quot"),
        ('stage,note,x\na,ok,1.5\na,",2.5\nb,",5.5\nb,ok,6\n', {}, "row 3: a quotation mark"),
        pytest.param(
            NOTED.replace("3,ok", '3,"odd') + "late,1,2,ok\n" * 20_000,
            {},
            "row 3: a quotation mark",
            id="a quotation past the longest cell",
        ),
        (
            "stage;x\na;850\na;1.190\nb;2.200\n",
            {},
            "row 3: '1.190' in column 'x' may hold a decimal point",
        ),
        (
            "stage;x\na;850\na;1,190\nb;2,200\n",
            {},
            "row 3: '1,190' in column 'x' may hold a decimal comma",
        ),
        ("stage,x\n1,0.5\nNA,2\n2,1\n", {}, "row 3: column 'stage' has a missing value"),
        (PLAIN + "Total,1206.25,5.5\n", {}, "row 6: 'Total' looks like a summary"),
        (PLAIN, {"weights": "y"}, "row 2: the weight in column 'y' is negative"),
        (PLAIN, {"by": "day"}, "it has no column 'day'; its columns are stage, x and y"),
        (PLAIN, {"basis": "X_pca"}, "basis= is only for AnnData"),
        (PLAIN.replace("late", "early"), {}, "column 'stage' has only one value"),
        ("stage,note\na,b\nc,d\n", {}, "it has no column of numbers"),
        ("", {}, "it holds no rows"),
        (b"PK\x03\x04", {}, "it is a workbook"),
        (gzip.compress(PLAIN.encode())[:30], {}, "it cannot be read as a table"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, content, options, message):
    with pytest.raises(fb.InputError, match=f"cells.csv: {message}"):
        read(saved(tmp_path, content), **{"by": "stage", **options})


@pytest.mark.parametrize("header", ["stage,0.5,sum", "stage,INF,None", "Limit,0.5,auto\nstage,x,y"])
def test_a_header_may_look_like_corrupt_numbers(tmp_path, header):
    assert by_label(read(saved(tmp_path, PLAIN.replace("stage,x,y", header)), by="1")) == EXPECTED


def test_a_header_of_numbers_that_passes_for_a_point_is_warned_of(tmp_path):
    path = saved(tmp_path, PLAIN.replace("x,y", "450,520"))
    assert "by='stage'" in read(path, by="1").warnings[0]
    assert by_label(read(path, by="stage")) == EXPECTED


@pytest.mark.parametrize("note", ["faint,\nsee plate 2, 3", "Lab\n12, Main St, floor, Boston"])
def test_a_note_may_span_lines(tmp_path, note):
    text = NOTED.replace("3,ok", f'3,"{note}"')
    assert by_label(read(saved(tmp_path, text), by="stage")) == EXPECTED


@pytest.mark.parametrize(
    ("content", "values", "is_warned"),
    [
        ("stage;x;y\na;850;0,5\nb;1.190;1\n", [850, 1190], False),
        ("stage,x\na,1.190\nb,40\n", [1.19, 40], False),
        ("stage;x\na;1.190\nb;2.200\n", [1.19, 2.2], True),
    ],
)
def test_three_digits_after_a_point(tmp_path, content, values, is_warned):
    found = read(saved(tmp_path, content * 2), by="stage")
    assert [cloud.points[0, 0] for cloud in found.clouds] == values
    assert ["thousands separator" in line for line in found.warnings] == [True] * is_warned


@pytest.mark.parametrize(("low", "high", "width"), [(100, 120, 3), (0, 20, 3), (100, 120, 1)])
@pytest.mark.parametrize("index", [False, True])
def test_the_numbered_header_of_pandas_above_whole_numbers(tmp_path, low, high, width, index):
    import pandas as pd

    points = np.random.default_rng(0).integers(low, high, (20, width))
    for name in "ab":
        pd.DataFrame(points).to_csv(tmp_path / f"{name}.csv", index=index)
    assert by_label(read(tmp_path, points=True)) == dict.fromkeys("ab", points.tolist())


def test_a_first_point_that_looks_like_a_header_is_kept_with_a_warning(tmp_path):
    paths = [saved(tmp_path, "1,2,3\n4,1,6\n2,2,2\n", f"{name}.csv") for name in "ab"]
    found = read(paths, points=True)
    assert found.clouds[0].points.tolist() == [[1, 2, 3], [4, 1, 6], [2, 2, 2]]
    assert "taken for a point" in found.warnings[0]


@pytest.mark.parametrize("first", ["nan nan", "NA NA", "inf -inf", "#DIV/0! #N/A", "1.2S 3.4"])
def test_a_corrupt_first_row_is_no_header(tmp_path, first):
    saved(tmp_path, "0.5 1\n2 3.5\n4 1\n", "a.txt")
    saved(tmp_path, f"{first}\n0.5 1\n2 3.5\n4 1\n", "b.txt")
    with pytest.raises(fb.InputError, match=r"b.txt: row 1: .*(missing value|not a number)"):
        read(tmp_path, points=True)


@pytest.mark.parametrize(
    "pair", [("Monday", "MONDAY"), ("été", "e\u0301te\u0301"), ("ctrl", "ctrl."), ("1", "1.0")]
)
def test_one_name_typed_in_two_ways_is_warned_of(tmp_path, pair):
    text = "day,x\n" + "".join(f"{label},0.5\n" for label in (*pair, "other") * 2)
    found = read(saved(tmp_path, text), by="day")
    assert len(found.clouds) == 3
    (warning,) = found.warnings
    assert f"{pair[0]!r} (first in row 2)" in warning and f"{pair[1]!r} (first in row 3)" in warning


def test_a_group_may_be_called_na(tmp_path):
    found = read(saved(tmp_path, PLAIN.replace("late", "NA")), by="stage")
    assert by_label(found)["NA"] == EXPECTED["late"]
    assert "'NA' in column 'stage' was read as a group" in found.warnings[0]


def test_ordered_categories_keep_their_order():
    import pandas as pd

    stages = pd.Categorical(["NA", "bud", "seed"] * 2, ["seed", "unused", "bud", "NA"], True)
    frame = pd.DataFrame({"stage": stages, "x": np.arange(6) / 4})
    for found in (read(frame, by="stage"), read(frame[["x"]], by=frame["stage"])):
        assert (list(by_label(found)), found.warnings) == (["seed", "bud", "NA"], [])
    with pytest.raises(fb.InputError, match="row 1: column 'stage' has a missing value"):
        read(frame.assign(stage=stages.remove_categories("bud")), by="stage")


def test_a_table_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_VALUES", 10)
    with pytest.raises(fb.InputError, match="over the limit of 10 values"):
        read(saved(tmp_path, PLAIN), by="stage")


def test_one_file_for_each_measure(tmp_path):
    points = [[0.5, 1.0], [2.0, 3.5], [4.0, 1.0]]
    saved(tmp_path, "x,y\n0.5,1\n2,3.5\n4,1\n", "day1.csv")
    saved(tmp_path, "\tY\tX\n0\t1\t0,5\n1\t3,5\t2\n2\t1\t4\n", "day2.tsv")
    np.savetxt(tmp_path / "day3.csv", points)
    saved(tmp_path, "0.5,1\n2,3.5\n4,1\n", "day4.csv")
    np.save(tmp_path / "day10.npy", points)
    saved(tmp_path, "About these files", "README.txt")
    found = read(tmp_path, points=True)
    assert by_label(found) == dict.fromkeys(["day1", "day2", "day3", "day4", "day10"], points)
    assert "README.txt" in found.warnings[0]
    saved(tmp_path, "x,z\n0.5,1\n", "day5.csv")
    with pytest.raises(fb.InputError, match=r"day5.csv: its coordinates are x and z, but those"):
        read(tmp_path, points=True)


def test_arrays_and_data_frames(tmp_path):
    import pandas as pd

    frame = pd.read_csv(saved(tmp_path, PLAIN))
    points, stages = frame[["x", "y"]].to_numpy(), frame["stage"].tolist()
    for data, by in [
        (frame, "stage"),
        (frame.astype({"stage": "category", "x": "Float64"}).set_axis([9, 4, 2, 7]), "Stage"),
        (frame.set_index("stage"), "stage"),
        (frame.rename(columns={"stage": "Unnamed: 0"}), "Unnamed: 0"),
        (frame.to_dict("list"), "stage"),
        (frame.to_records(index=False), "stage"),
        (points, np.array(stages)),
    ]:
        assert by_label(read(data, by=by)) == EXPECTED
    assert by_label(read(EXPECTED, points=True)) == EXPECTED
    assert list(by_label(read(points, by=np.array([2.0, 0.5, 2.0, 0.5])))) == ["0.5", "2"]
    with pytest.raises(fb.InputError, match="row 1: column 'x' has a missing value"):
        read(frame.assign(x=[1, None, 2, 3]), by="stage")
    with pytest.raises(fb.ArgumentError, match="a value for each of 4 rows"):
        read(points, by=["a", "b"])


@pytest.mark.filterwarnings("ignore")  # AnnData's own, about the pandas beside it
def test_anndata_in_memory_and_on_disk(tmp_path, monkeypatch):
    import anndata
    from scipy.sparse import csr_matrix

    points = np.array([[1200.5, -2], [0.25, 3], [7, 0.5], [-1.5, 4]])
    data = anndata.AnnData(
        csr_matrix(np.column_stack([np.ones(4), points])),
        obs={"stage": ["late", "early"] * 2, "n_counts": [5, 6, 8, 9]},
        obsm={"X_pca": points},
    )
    data.var_names = ["Actb", "Sox2", "Nanog"]
    with anndata.settings.override(allow_write_nullable_strings=True):  # those of pandas 3
        data.write_h5ad(path := tmp_path / "cells.h5ad")
    for source in (data, path):
        assert by_label(read(source, by="stage", basis="X_pca")) == EXPECTED
        assert by_label(read(source, by="stage", columns=["sox2", "Nanog"])) == EXPECTED
        assert "X was used" in (warning := read(source, by="stage").warnings[0])
        assert "give basis='X_pca'" in warning
        with pytest.raises(fb.InputError, match="no basis 'X_umap'; its obsm has X_pca"):
            read(source, by="stage", basis="X_umap")
        with pytest.raises(fb.ArgumentError, match=r"; try by='stage' \(2 groups\)$"):
            read(source, basis="pca")
    monkeypatch.setitem(sys.modules, "anndata.io", None)
    with pytest.raises(fb.InputError, match=r"framebridge\[anndata\]"):
        read(path, by="stage")
