"""Digests, locks, atomic writes and tables."""

import csv
import hashlib
import io
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..records._write import safe_cell

Row = dict[str, Any]


def digest(path: Path) -> str:
    """Return a file's SHA-256, or an empty string if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def intact(folder: Path, digests: Mapping[str, str]) -> bool:
    """Tell whether the named files in `folder` still have these digests."""
    return all(digest(folder / name) == expected for name, expected in digests.items())


@contextmanager
def lock(path: Path, *, wait: bool) -> Iterator[bool]:
    """Yield False if another has the lock. It ends with its process, however that ends."""
    with path.open("ab") as file:
        free = True
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except OSError as error:  # some cluster file systems have no locks, and must work without
                free = not isinstance(error, BlockingIOError)
        yield free


def replace_text(path: Path, text: str, scratch: Path) -> None:
    """Put `text` at `path` whole or not at all. `scratch` is a folder on the same file system."""
    draft = scratch / "draft"
    draft.write_bytes(text.encode())
    path.parent.mkdir(parents=True, exist_ok=True)
    os.replace(draft, path)


def table(columns: Sequence[str], rows: Iterable[Row], *, exact: bool = False) -> str:
    """Return CSV in which no text can run as a formula, and what is missing is an empty cell.

    Numbers have ten digits, or with `exact` all that they need to come back the same.
    """

    def cell(value: Any) -> Any:
        if isinstance(value, float) and exact:
            return "" if math.isnan(value) else repr(value)
        if isinstance(value, float):
            return f"{value:.10g}" if math.isfinite(value) else ""
        return safe_cell(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(safe_cell, columns))
    writer.writerows([cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()
