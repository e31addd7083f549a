"""Expand files, folders, globs, RECORDS files and PhysioNet names into a list of recordings."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from .._errors import InputError
from . import _physionet
from ._open import EXTENSIONS, main_file
from ._text import read_lines
from ._wfdb import parse_header
from ._write import safe_name

_PAPERWORK = re.compile(
    r"(readme|licen[cs]e|sha\d+sums|md5sums|changelog|annotators|records)\b.*"
    r"|.*--(summary|rate|beats|scores)\.csv|.*--imfs\.npz",  # results of emdfast that are not signals
    re.IGNORECASE,
)


class Input(NamedTuple):
    """A recording to process.

    `location` is an absolute path or a PhysioNet address, for `open_record`. `name` is a relative path such
    as ``100`` or ``site_a/100``, unique within the list even if case is ignored, for naming its results.
    """

    location: str
    name: str


def find_records(
    inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], *, exclude: Path | None = None
) -> list[Input]:
    """List each recording once, in a fixed order. Scans and globs pass over the folder `exclude`.

    A record that a RECORDS file lists but that is absent is kept, so that it can fail alone later.
    """
    skip = exclude.resolve() if exclude else None
    found: dict[str, tuple[str, int]] = {}  # identity: location, and how many parts of it make the name
    for item in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        if _physionet.is_remote(item):
            for address, record in _physionet.list_records(str(item)):
                found.setdefault(address, (address, record.count("/") + 1))
            continue
        matches = list(_expand(Path(os.path.abspath(Path(item).expanduser())), skip))
        if not matches:
            raise InputError(f"{item}: no recording found; the formats are {', '.join(sorted(EXTENSIONS))}")
        for file, depth in matches:
            found.setdefault(str(file.resolve()), (str(file), depth))
    if not found:
        raise InputError("no input was given")
    segments = {part for location, _ in found.values() for part in _segments(Path(location))}
    return _name([entry for entry in found.values() if Path(entry[0]).with_suffix("") not in segments])


def _expand(path: Path, skip: Path | None) -> Iterator[tuple[Path, int]]:
    if path.is_dir() or (path.name == "RECORDS" and path.is_file()):
        root = path if path.is_dir() else path.parent
        for file in _scan(root, skip, set()):
            yield file, len(file.relative_to(root).parts) if file.is_relative_to(root) else 1
    elif (file := main_file(path)).is_file():
        yield file, 1
    else:
        if skip is not None and path.resolve().is_relative_to(skip):
            skip = None  # the pattern asks for what is in there
        for match in sorted(map(Path, glob.glob(str(path), recursive=True))):
            excluded = skip is not None and match.resolve().is_relative_to(skip)
            if not excluded and (
                match.is_dir() or match.name == "RECORDS" or _is_recording(main_file(match))
            ):
                yield from _expand(match, skip)


def _scan(folder: Path, skip: Path | None, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:  # a link back up the tree
        return
    seen.add(folder.resolve())
    listed = (folder / "RECORDS").is_file()
    if listed:
        names = [name for name in map(str.strip, read_lines(folder / "RECORDS")) if name[:1] not in ("", "#")]
        entries = [Path(os.path.normpath(folder / name)) for name in names]
    else:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$")))
    for entry in entries:
        file = main_file(entry)
        if entry.is_dir() and not (listed and file.is_file()):
            if entry.resolve() != skip:
                yield from _scan(entry, skip, seen)
        elif listed or _is_recording(file):
            yield file


def _is_recording(file: Path) -> bool:
    return file.suffix.lower() in EXTENSIONS and not _PAPERWORK.fullmatch(file.name)


def _segments(file: Path) -> list[Path]:
    if file.suffix.lower() == ".hea":
        with suppress(InputError, OSError):  # a damaged header is reported when its record is opened
            return [file.parent / name for name, _ in parse_header(file).segments if name != file.stem]
    return []


def _name(entries: list[tuple[str, int]]) -> list[Input]:
    """Tell namesakes apart by their extensions, else by their folders, else by a number."""
    paths = [
        PurePosixPath(Path(location.removeprefix(_physionet.PREFIX)).as_posix()) for location, _ in entries
    ]
    bare = [path.with_suffix("") if path.suffix else path for path in paths]
    twins = Counter(str(path).lower() for path in bare)
    parts = [
        [safe_name(part) for part in (path if twins[str(short).lower()] > 1 else short).parts if part != "/"]
        for path, short in zip(paths, bare, strict=True)
    ]
    depths = [depth for _, depth in entries]
    while True:
        names = ["/".join(p[-depth:]) for p, depth in zip(parts, depths, strict=True)]
        owners: dict[str, set[tuple[str, ...]]] = {}
        for name, p in zip(names, parts, strict=True):
            owners.setdefault(name.lower(), set()).add(tuple(map(str.lower, p)))
        clashes = [i for i, n in enumerate(names) if len(owners[n.lower()]) > 1 and depths[i] < len(parts[i])]
        if not clashes:
            break
        for i in clashes:
            depths[i] += 1
    inputs, used = [], set()
    for (location, _), name in zip(entries, names, strict=True):
        unique, count = name, 1
        while unique.lower() in used or (count > 1 and unique.lower() in owners):
            count += 1
            unique = f"{name}_{count}"
        used.add(unique.lower())
        inputs.append(Input(location, unique))
    return inputs
