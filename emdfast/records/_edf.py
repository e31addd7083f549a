"""EDF, EDF+ and BDF files. edfio decodes them, a few data records at a time."""

import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._errors import InputError
from .._read_options import ReadOptions
from ._model import Signal, Source

_BLOCK_BYTES = 2**23


class _File(NamedTuple):
    path: Path
    header: bytes
    record_bytes: int

    def decode(self, first: int, last: int) -> Any:
        """Return the signals of data records ``first:last``, by showing edfio a file of only those."""
        import edfio

        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.record_bytes)
            body = file.read((last - first) * self.record_bytes)
        if len(body) < (last - first) * self.record_bytes:
            raise InputError("the file is truncated")
        content = self.header[:236] + b"%-8d" % (last - first) + self.header[244:] + body
        reader = edfio.read_bdf if self.header[0] == 0xFF else edfio.read_edf
        return reader(content, header_encoding="latin-1").signals


def open_edf(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals of an EDF or BDF file. `fs` is not needed: the header has the rates."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        header = stream.read(256)
        if header[:8] not in (b"0       ", b"\xffBIOSEMI"):
            raise InputError("it does not begin like an EDF or BDF file")
        if len(header) < 256 or not 0 < (n := int(header[252:256])) < size // 256:
            raise InputError("the file is truncated within its header")
        header += stream.read(256 * n)
    if int(header[184:192]) != len(header):
        raise InputError(f"the header's size field does not fit its {n} signals")
    counts = [int(header[at : at + 8]) for at in range(256 + 216 * n, 256 + 224 * n, 8)]
    duration = float(header[244:252])
    if min(counts) < 1 or not duration > 0:
        raise InputError("it holds no samples")
    offsets = np.cumsum([0, *counts]) * (3 if header[0] == 0xFF else 2)
    file = _File(path, header, int(offsets[-1]))
    held = (size - len(header)) // file.record_bytes
    claimed = int(header[236:244])
    records = held if claimed == -1 else claimed  # -1: the recorder never closed the file
    if held < records:
        raise InputError(
            f"it is truncated or its header is wrong: it holds {held:,} of {records:,} data records"
        )
    if records < 1:
        raise InputError("it holds no samples")

    onsets = np.arange(records) * duration
    if header[193:197] == b"DF+D":
        clock = next(i for i in range(n) if header[257 + 16 * i :].startswith(b"DF Annotations"))
        onsets = _onsets(file, int(offsets[clock]), records)
        if (np.diff(onsets) < duration * (1 - 1e-6)).any():
            raise InputError("its data records overlap in time")
    signals = []
    for number, signal in enumerate(file.decode(0, 1)):
        count = signal.samples_per_data_record
        rate = float(f"{count / duration:.12g}")
        starts = np.arange(records) * count
        starts += np.maximum.accumulate(np.rint(onsets * rate - starts)).astype(np.int64)
        read = partial(_read, file, number, starts, count)
        name, unit = signal.label.strip(), signal.physical_dimension.strip()
        signals.append(Signal(name, unit, rate, int(starts[-1]) + count, read))
    return Source(tuple(signals), "BDF" if header[0] == 0xFF else "EDF", "the header")


def _onsets(file: _File, offset: int, records: int) -> Floats:
    """Return when each data record of an interrupted recording begins, in seconds from the first."""
    onsets = np.empty(records)
    with file.path.open("rb") as stream:
        for i in range(records):
            stream.seek(len(file.header) + i * file.record_bytes + offset)
            if not (match := re.match(rb"([-+][\d.]+)\x14", stream.read(64))):
                raise InputError(f"data record {i} has no time stamp")
            onsets[i] = float(match[1])
    return onsets - onsets[0]


def _read(file: _File, number: int, starts: NDArray[np.int64], count: int, first: int, last: int) -> Floats:
    samples = np.full(last - first, np.nan)
    low, high = (int(i) for i in np.searchsorted(starts, [first - count + 1, last]))
    step = max(_BLOCK_BYTES // file.record_bytes, 1)
    for a in range(low, high, step):
        b = min(a + step, high)
        places = (starts[a:b, None] + np.arange(count) - first).ravel()
        inside = (places >= 0) & (places < len(samples))
        samples[places[inside]] = file.decode(a, b)[number].data[inside]
    return samples
