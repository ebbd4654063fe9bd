"""Slow results on disk, keyed on the content of the footage and of the code that they come from."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from scripts.fit.footage import Clip

_ROOT = Path(__file__).parents[2]
_SOURCES = ("framebridge/media", "framebridge/ordering", "scripts/fit")


@cache
def code_digest() -> str:
    files = sorted(file for source in _SOURCES for file in (_ROOT / source).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def cached(folder: Path, job: Callable, clip: Clip, clips: list[Clip]) -> Path:
    """The file that holds `job(clip, other clips)`, which is run if there is none."""
    others = [other for other in clips if other != clip]
    contents = [replace(one, path=Path()) for one in (clip, *others)]
    key = hashlib.sha256(repr((job.__name__, contents)).encode()).hexdigest()
    path = folder / code_digest()[:16] / f"{key[:32]}.pickle"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part")
        unfinished.write_bytes(pickle.dumps(job(clip, others)))
        unfinished.replace(path)
    return path


def load(path: Path):
    return pickle.loads(path.read_bytes())
