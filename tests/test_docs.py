import doctest
import json
import re
import shlex
from pathlib import Path

import pytest

import framebridge as fb
from framebridge.output.saved.order_csv import COLUMNS
from framebridge.results import FAULT_KINDS
from scripts.assets.examples import write_examples
from scripts.paper import lineage
from tests.samples import pan, save_video

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "api.md"
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.slow
def test_the_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    results = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed


def test_every_public_name_exists_and_is_described():
    text = PAGE.read_text(encoding="utf-8")
    for name in fb.__all__:
        assert getattr(fb, name).__name__ == name
        assert f"`{name}`" in text or f"`{name}(" in text


def wording(text):
    """The lines without their figures, which vary with the versions of the libraries."""
    lines = (line for line in text.splitlines() if not line.endswith(" ..."))
    # A program that is not on the PATH is suggested by its full path.
    lines = (re.sub(r"\S*/(framebridge )", r"\1", line) for line in lines)
    return [re.sub(r"(over )?\d+%|-?\d+\.\d+", "#", line) for line in lines]


@pytest.mark.slow
def test_the_readme_shows_what_its_commands_print(attempt, here):
    write_examples(here)
    blocks = re.findall(r"```console\n(.*?)```", MANUAL[0].read_text(encoding="utf-8"), re.S)
    assert len(blocks) == 5
    for command, shown in re.findall(
        r"^\$ framebridge (.*)\n((?:[^$].*\n)*)", "".join(blocks), re.M
    ):
        outcome = attempt(*shlex.split(command))
        assert outcome.status == (3 if command.startswith("check") else 0)
        assert wording(outcome.out + outcome.err) == wording(shown)


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], path


def keys_of(value):
    if isinstance(value, list):
        return set().union(*map(keys_of, value))
    if not isinstance(value, dict):
        return set()
    # The keys of these two are the user's own names.
    inner = [item for key, item in value.items() if key not in ("fingerprints", "fates")]
    return set(value) | keys_of(inner)


@pytest.mark.slow
def test_every_name_that_a_saved_result_can_hold_is_described(here):
    video = save_video("in.mp4", pan(8))
    fb.write(fb.order(video), "order.json", fps=10, audio="drop")
    options = {"bootstrap": 2, "sweep": True, "best": 2, "left_out": True, "correct_sizes": True}
    tree = fb.tree(lineage.generate(), by="stage", root="day 0", eta="auto", **options)
    saved = [Path("order.json"), *ROOT.glob("tests/output/saved/version1/*.json")]
    documents = [json.loads(path.read_text("utf-8")) for path in saved]
    keys = keys_of([*documents, tree.to_dict(), fb.check(video).to_dict()])
    code = "".join(path.read_text("utf-8") for path in ROOT.glob("framebridge/ordering/**/*.py"))
    rules = re.findall(r'\bRule\(\s*"([a-z-]+)"', code)
    assert "text" in rules
    for page, names in {"json.md": {*keys, *rules, *COLUMNS}, "faults.md": {*FAULT_KINDS}}.items():
        described = re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text("utf-8"))
        assert names - set(described) == set()
