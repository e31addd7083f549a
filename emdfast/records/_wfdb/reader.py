"""WFDB records. The wfdb package decodes the samples."""

import math
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from ..._checks import Floats
from ..._errors import InputError
from .._model import Signal
from .header import Header, Track, parse_header, sibling

_BYTES = {8: 1, 16: 2, 24: 3, 32: 4, 61: 2, 80: 1, 160: 2, 212: 3 / 2, 310: 4 / 3, 311: 4 / 3}
_FLAC = (508, 516, 524)
_BLOCK = 2**18  # frames decoded at once: wfdb unpacks every channel of a file to give one


def open_wfdb(path: Path) -> tuple[list[Path], list[Signal]]:
    """Return a record's files and signals."""
    top = parse_header(path)
    headers = [top]
    parts: list[tuple[int, Header]] = []  # each segment that has samples, after its first frame
    if top.segments:
        frames = 0
        for name, length in top.segments:
            if name != "~":
                headers.append(segment := parse_header(_require(path, name + ".hea")))
                if length:
                    if segment.frames not in (0, length) or segment.fs != top.fs or segment.segments:
                        raise InputError(f"segment {name} does not match what {path.name} says of it")
                    parts.append((frames, _measure(segment._replace(frames=length))))
            frames += length
        if top.frames not in (0, frames):
            raise InputError(f"the header claims {top.frames:,} samples but its segments hold {frames:,}")
    else:
        parts.append((0, _measure(top)))
        frames = parts[0][1].frames

    variable = bool(top.segments) and top.segments[0][1] == 0
    layout = next((header.tracks for header in headers if header.tracks), [])
    signals = []
    for number, track in enumerate(layout):
        pieces = []
        for at, header in parts:
            names = [t.name for t in header.tracks]
            if not variable:
                pieces.append((at, header, number))
            elif track.name in names:
                pieces.append((at, header, names.index(track.name)))
        unit = pieces[0][1].tracks[pieces[0][2]].unit if pieces else track.unit
        read = partial(_read, pieces, track._replace(unit=unit))
        signals.append(Signal(track.name, unit, top.fs * track.per_frame, frames * track.per_frame, read))
    files = [h.path for h in headers] + [_require(h.path, name) for _, h in parts for name in h.files]
    return list(dict.fromkeys(files)), signals


def _require(header: Path, name: str) -> Path:
    if not (file := sibling(header, name)):
        raise InputError(f"{header.name} names the file {name}, which is missing")
    return file


def _measure(header: Header) -> Header:
    """Check the claimed length against the signal files, or take it from them if there is no claim."""
    per_frame: Counter[str] = Counter()
    for track in header.tracks:
        per_frame[track.file] += track.per_frame
    frames = header.frames
    for name in header.files:
        track = next(track for track in header.tracks if track.file == name)
        file = _require(header.path, name)
        if track.format in _FLAC:
            import soundfile  # installed with wfdb

            held = (soundfile.info(file).frames - track.offset) // track.per_frame
        elif track.format in _BYTES:
            size = max(file.stat().st_size - track.offset, 0)
            held = math.floor(size / (_BYTES[track.format] * per_frame[name]) + 1e-6)
        else:
            raise InputError(f"{name} has the unknown WFDB format {track.format}")
        frames = frames or held
        if held < frames:
            raise InputError(
                f"{name} is truncated or its header is wrong: it holds {held:,} of {frames:,} frames"
            )
    return header._replace(frames=frames)


def _read(pieces: list[tuple[int, Header, int]], track: Track, first: int, last: int) -> Floats:
    import wfdb

    step = track.per_frame
    begin, end = first // step, -(-last // step)
    samples = np.full((end - begin) * step, np.nan)
    for at, header, number in pieces:
        low, high, own = max(begin, at), min(end, at + header.frames), header.tracks[number]
        if low >= high or own.file == "~":
            continue
        if (own.per_frame, own.unit) != (step, track.unit):
            raise InputError(f"{track.name} changes its rate or unit in segment {header.path.stem}")
        with _readable(header) as name:
            for a in range(low, high, _BLOCK):
                b = min(a + _BLOCK, high)
                origin = 0 if own.format == 8 else a - at  # format 8 stores differences
                block = wfdb.rdrecord(name, origin, b - at, [number], smooth_frames=False).e_p_signal[0]
                samples[(a - begin) * step : (b - begin) * step] = block[(a - at - origin) * step :]
    return samples[first - begin * step : last - begin * step]


@contextmanager
def _readable(header: Header) -> Iterator[str]:
    """Give wfdb the record's own name or, if it would stumble there, a tidy header with linked files."""
    if header.plain and all((header.path.parent / name).is_file() for name in header.files):
        yield str(header.path.with_suffix(""))
        return
    with tempfile.TemporaryDirectory() as folder:
        links = {name: f"{i}.dat" for i, name in enumerate(header.files)}
        for name, link in links.items():
            Path(folder, link).symlink_to(_require(header.path, name))
        lines = [f"record {len(header.tracks)} 1 {header.frames}"]
        lines += [f"{links.get(track.file, '~')} {track.coding}" for track in header.tracks]
        Path(folder, "record.hea").write_text("\n".join(lines))
        yield str(Path(folder, "record"))
