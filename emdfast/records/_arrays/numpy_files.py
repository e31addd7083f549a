"""NumPy files."""

import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._read_options import ReadOptions
from .._model import Column, Signal, Source
from .._table import tabulate
from .variables import from_variables, split_array

NPZ_FORMAT = "emdfast-signals"
NPZ_VERSION = 1


@dataclass(frozen=True)
class _Stored:
    """One channel of a .npy file. It is mapped only while a slice is copied, so its pages do not pile up."""

    path: Path
    number: int
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, key: slice | int) -> Any:
        return np.array(split_array("", np.load(self.path, mmap_mode="r"))[self.number].values[key])


def open_npy(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals in a .npy file."""
    try:
        columns = split_array("", np.lib.format.open_memmap(path, mode="r"))
    except (ValueError, OverflowError) as error:
        raise InputError(f"it is truncated, or not a .npy file of numbers ({error})") from None
    stored = [Column(c.name, c.unit, _Stored(path, i, len(c.values))) for i, c in enumerate(columns)]
    return replace(tabulate(stored, None, fs, options), format="NumPy")


def open_npz(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals in a .npz file."""
    if not zipfile.is_zipfile(path):
        raise InputError("it is truncated, or not a .npz file")
    with np.load(path) as archive:
        variables = dict(archive)
    kind = str(variables.get("format", ""))
    if not kind.startswith("emdfast"):
        return replace(from_variables(variables, fs, options), format="NumPy")
    if kind != NPZ_FORMAT:
        raise InputError(f"it holds results ({kind}), not a recording")
    if variables["format_version"] > NPZ_VERSION:
        raise InputError("a later version of emdfast wrote it; upgrade to read it")
    signals = []
    for i, (name, unit, rate) in enumerate(
        zip(*(variables[k] for k in ("names", "units", "fs")), strict=True)
    ):
        x = variables[f"signal_{i}"]
        signals.append(Signal(str(name), str(unit), float(rate), len(x), _slicer(x)))
    return Source(tuple(signals), "NumPy", "the rate that the file states")


def _slicer(samples: Any) -> Any:
    return lambda first, last: np.array(samples[first:last], dtype=np.float64)
