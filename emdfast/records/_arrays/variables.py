"""Find the signals among named arrays."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._read_options import ReadOptions
from .._labels import split_label
from .._model import GIVE_FS, Column, Source
from .._table import tabulate

_RATE = re.compile(r"fs|sr|s?freq(uency)?|s?rate|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?|fs_?hz|fsample")
_NAMES = re.compile(r"((sig(nal)?|ch(an(nel)?)?|lead)_?)?(names?|labels?)|channels|leads")
_MAX_CHANNELS = 1024


def _flatten(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _flatten(value)
        elif not name.startswith("__") and not isinstance(value, list):
            yield name, np.asarray(value)


def from_variables(variables: Mapping[str, Any], fs: float | None, options: ReadOptions) -> Source:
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
    columns = [column for name, a in numeric if max(a.shape) == length for column in split_array(name, a)]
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


def split_array(name: str, array: Any) -> list[Column]:
    """Split an array into channels, with time along its longer axis."""
    if array.dtype.names:
        fields = [field for field in array.dtype.names if array.dtype[field].kind not in "SU"]
        return [column for field in fields for column in split_array(field, array[field])]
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
