"""WFDB headers.

Headers are checked here because wfdb's parser passes over what it does not understand: it takes a garbled
rate for 250 Hz and "µV" for "V", and allocates whatever length a header claims.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ..._errors import InputError

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(rf"[^\s/]+(?:/(\d+))?\s+(\d+)(?:\s+({_REAL})(?:/\S+)?(?:\s+(\d+)(?:\s.*)?)?)?")
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<layout>(?P<format>\d+)(?:x(?P<per_frame>\d+))?(?::\d+)?(?:\+(?P<offset>\d+))?)"
    rf"(?:\s+(?P<gain>-?{_REAL}(?:\(-?\d+\))?)(?:/(?P<unit>\S*))?"
    r"(?P<levels>(?:\s+-?\d+){0,5})(?:\s+(?P<name>.*))?)?"
)
_SEGMENT = re.compile(r"(\S+)\s+(\d+)")


class Track(NamedTuple):
    """One signal line of a header."""

    file: str
    format: int
    per_frame: int
    offset: int
    name: str
    unit: str
    coding: str  # the fields that say how to decode it, in plain ASCII


class Header(NamedTuple):
    """A header file. It has either tracks or segments."""

    path: Path
    fs: float
    frames: int
    tracks: list[Track]
    segments: list[tuple[str, int]]
    plain: bool  # wfdb reads it correctly as it stands

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(track.file for track in self.tracks if track.file != "~"))


def sibling(path: Path, name: str) -> Path | None:
    """Return the file `name` beside `path`, even if it or its extension has changed case."""
    stem, dot, extension = name.rpartition(".")
    spellings = (name, stem + dot + extension.upper(), name.upper(), name.lower())
    return next((path.parent / s for s in spellings if (path.parent / s).is_file()), None)


def parse_header(path: Path) -> Header:
    """Read a header without looking at the files that it names."""
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]

    def parse(pattern: re.Pattern[str], line: str) -> re.Match[str]:
        if not (match := pattern.fullmatch(line)):
            raise InputError(f"{path.name} is not a valid WFDB header: cannot understand {line[:80]!r}")
        return match

    n_segments, n_signals, fs, frames = parse(_RECORD, lines[0] if lines else "").groups()
    expected = int(n_segments or n_signals)
    if len(lines) - 1 != expected:
        what = "segments" if n_segments else "signals"
        raise InputError(f"{path.name} announces {expected} {what} but lists {len(lines) - 1}")
    header = Header(path, float(fs or 250), int(frames or 0), [], [], False)
    if n_segments:
        matches = [parse(_SEGMENT, line) for line in lines[1:]]
        return header._replace(segments=[(m[1], int(m[2])) for m in matches])
    tracks = [
        Track(
            m["file"],
            int(m["format"]),
            int(m["per_frame"] or 1),
            int(m["offset"] or 0),
            (m["name"] or "").rstrip(", "),
            m["unit"] or "mV",
            f"{m['layout']} {(m['gain'] or '').lower()}{m['levels'] or ''}",
        )
        for m in (parse(_SIGNAL, line) for line in lines[1:])
    ]
    plain = (
        header.frames > 0
        and path.suffix == ".hea"
        and re.match(r"[-\w]+\s+\d+\s+[\d.]+\s", lines[0], re.ASCII)
        and not re.search(r"[*?\[]|::", str(path))  # wfdb's file layer expands these
        and all(re.fullmatch(r"[-\w]+\.?\w* [-\w^?%/]+", f"{t.file} {t.unit}", re.ASCII) for t in tracks)
        and not any(re.search(r"\dE[-+\d]", line) for line in lines)
    )
    return header._replace(tracks=tracks, plain=bool(plain))
