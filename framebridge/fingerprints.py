"""Short hashes of files, by which a saved order notices that its input has changed."""

import hashlib
import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from framebridge.errors import InputError


def fingerprint(path: str | Path) -> str:
    try:
        status = Path(path).stat()
        state = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return _digest(os.fspath(path), state)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


@lru_cache(maxsize=2**16)
def _digest(path: str, state: tuple[int, ...]) -> str:
    """`state` is only part of the cache's key, so that a changed file is hashed again."""
    with Path(path).open("rb") as file:
        return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16]


def check_unchanged(fingerprints: Mapping[str, str | None]) -> None:
    """Raise unless each file still has the fingerprint that was taken when it was read."""
    for name, known in fingerprints.items():
        if not os.path.isfile(name):  # noqa: PTH113
            raise InputError(f"{name}: No such file; it has gone since it was read")
        if known and fingerprint(name) != known:
            raise InputError(f"{name}: it has changed since it was read")
