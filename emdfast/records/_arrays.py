"""NumPy and MATLAB files."""

import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._read_options import ReadOptions
from ._labels import split_label
from ._model import GIVE_FS, Column, Signal, Source
from ._table import tabulate

NPZ_FORMAT = "emdfast-signals"
NPZ_VERSION = 1
_RATE = re.compile(r"fs|sr|s?freq(uency)?|s?rate|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?|fs_?hz|fsample")
_NAMES = re.compile(r"((sig(nal)?|ch(an(nel)?)?|lead)_?)?(names?|labels?)|channels|leads")
_MAX_CHANNELS = 1024


@dataclass(frozen=True)
class _Stored:
    """One channel of a .npy file. It is mapped only while a slice is copied, so its pages do not pile up."""

    path: Path
    number: int
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, key: slice | int) -> Any:
        return np.array(_columns("", np.load(self.path, mmap_mode="r"))[self.number].values[key])


def open_npy(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals in a .npy file."""
    try:
        columns = _columns("", np.lib.format.open_memmap(path, mode="r"))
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
        return replace(_from_variables(variables, fs, options), format="NumPy")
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


def open_mat(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals in a MATLAB file."""
    from scipy.io import loadmat

    try:
        variables = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        raise InputError(
            "MATLAB's v7.3 format is not supported; save it again with save(..., '-v7')"
        ) from None
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"it is truncated, or not a MATLAB file ({error})") from None
    return replace(_from_variables(variables, fs, options), format="MATLAB")


def _slicer(samples: Any) -> Any:
    return lambda first, last: np.array(samples[first:last], dtype=np.float64)


def _flatten(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _flatten(value)
        elif not name.startswith("__") and not isinstance(value, list):
            yield name, np.asarray(value)


def _from_variables(variables: Mapping[str, Any], fs: float | None, options: ReadOptions) -> Source:
    """Take the longest numeric arrays for signals, and look among the rest for a rate, names and units."""
    arrays = list(_flatten(variables))
    numeric = [(name, a) for name, a in arrays if a.dtype.kind in "iufc" or a.dtype.names]
    rates = {float(r) for name, a in numeric if _RATE.fullmatch(name.lower()) for r in a.ravel()}
    if len(rates) > 1 and fs is None:
        raise InputError(f"it states more than one sampling rate; {GIVE_FS}")
    numeric = [(name, a) for name, a in numeric if a.size > 1 and not _RATE.fullmatch(name.lower())]
    if not numeric:
        raise InputError("it holds no array of numbers")
    length = max(max(a.shape) for _, a in numeric)
    columns = [column for name, a in numeric if max(a.shape) == length for column in _columns(name, a)]
    source = tabulate(columns, rates.pop() if len(rates) == 1 else None, fs, options)
    signals = source.signals

    def texts(pattern: re.Pattern[str] | str, default: list[str]) -> list[str]:
        for name, a in arrays:
            if a.dtype.kind in "USO" and re.fullmatch(pattern, name.lower()) and a.size == len(signals):
                return [text.strip() for text in a.astype(str).ravel().tolist()]
        return default

    # A lone "name" is as likely to be the patient's as the channel's.
    arrays = [(name, a) for name, a in arrays if name.lower() != "name"]
    names = texts(_NAMES, [signal.name for signal in signals])
    units = texts("units?", [signal.unit for signal in signals])
    named = (replace(s, name=n, unit=u) for n, u, s in zip(names, units, signals, strict=True))
    return replace(source, signals=tuple(named))


def _columns(name: str, array: Any) -> list[Column]:
    """Split an array into channels, with time along its longer axis."""
    if array.dtype.names:
        fields = [field for field in array.dtype.names if array.dtype[field].kind not in "SU"]
        return [column for field in fields for column in _columns(field, array[field])]
    if array.dtype.kind not in "iuf":
        raise InputError(f"it holds values of type {array.dtype}, not real numbers")
    if array.size == 0:
        raise InputError("it holds no samples")
    array = np.atleast_1d(array.squeeze())
    if array.ndim == 1:
        return [Column(*split_label("" if re.fullmatch(r"arr_\d+", name) else name), array)]
    if array.ndim > 2 or array.shape[0] == array.shape[1] or min(array.shape) > _MAX_CHANNELS:
        raise InputError(
            f"the time axis of an array of shape {array.shape} is unclear; save (channels, samples)"
        )
    return [Column("", "", row) for row in (array if array.shape[0] < array.shape[1] else array.T)]
