"""A short name for a file's contents."""

import hashlib
from pathlib import Path

from framebridge.errors import InputError


def fingerprint(path: str | Path) -> str:
    try:
        with Path(path).open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
