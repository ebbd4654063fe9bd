import doctest
from pathlib import Path

import framebridge as fb

PAGE = Path(__file__).parent.parent / "docs" / "api.md"


def test_the_examples_run(monkeypatch):
    monkeypatch.chdir(PAGE.parents[1])
    results = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed


def test_every_public_name_exists_and_is_described():
    text = PAGE.read_text(encoding="utf-8")
    for name in fb.__all__:
        assert getattr(fb, name).__name__ == name
        assert f"`{name}`" in text or f"`{name}(" in text
