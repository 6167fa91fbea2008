"""The folders that hold documents, and writing a file so that it is whole or absent."""

import hashlib
import os
import secrets
from pathlib import Path

from django.conf import settings


def archive_folder() -> Path:
    return Path(settings.HOME) / "archive"


def print_folder() -> Path:
    return Path(settings.HOME) / "print"


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def stage(target: Path, content: bytes) -> Path:
    """Write `content` to the disk beside `target`, and return the file to be renamed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    staged = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with staged.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        # On a full disk, each further try would leave another piece behind.
        staged.unlink(missing_ok=True)
        raise
    return staged


def write(target: Path, content: bytes) -> None:
    stage(target, content).replace(target)


def read_if_intact(path: Path, expected_sha256: str) -> bytes | None:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    return content if sha256(content) == expected_sha256 else None
