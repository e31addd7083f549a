"""Cutting a record's channels into windows, and measuring the IMFs of many windows at a time."""

from collections.abc import Iterator

import numpy as np

from ..._checks import Floats
from ..._decompose.memory import require_memory
from ..._errors import InputError, warn
from ..._progress import scaled
from ...analysis._features.measures import Measures
from ...ecg._signal import bridged
from .._command import Options
from .._job import Job, Lead
from .._windows import Window
from . import _methods
from ._feature_files import Block

_WINDOW = 10.0  # s
_SHORTEST_WINDOW = 16  # samples
_BLOCK_SAMPLES = 2**20  # whose rows are written at a time
_BATCH_VALUES = 2**20  # of IMFs, for each thread: they are measured while still in the last cache
_WORKING_COPIES = 4  # of a window, beside its IMFs


def measures_of(options: Options) -> Measures:
    """Return the measures that the command's options ask for."""
    return Measures(options["sample_entropy"], options["entropy_order"], options["entropy_delay"])


def blocks(job: Job) -> Iterator[Block]:
    """Yield the record's rows in order. A channel too slow for the window is left out, with a warning."""
    sizes, rows = [_window_length(job, lead) for lead in job.leads], job.settings.options["max_imfs"]
    require_memory(max(sizes) * (rows + _WORKING_COPIES), "shorten the window (--window)")
    if max(sizes) < _SHORTEST_WINDOW:
        raise InputError(f"a window holds at most {max(sizes)} samples, and needs {_SHORTEST_WINDOW}")
    if job.source.no_rate:
        windows = (
            "each channel is one window" if job.settings.options["window"] is None else "so is the window"
        )
        warn(
            f"{job.source.no_rate}, so times are in samples and {windows}; for seconds and Hz, give fs (--fs)"
        )
    for position, (lead, size) in enumerate(zip(job.leads, sizes, strict=True)):
        lead.row |= {"windows": 0, "left_out": lead.length / lead.fs, "capped": 0}
        if job.source.no_rate:
            lead.row["time_unit"] = "samples"
        if size < _SHORTEST_WINDOW:
            warn(
                f"{lead.name} is left out: a window holds {size} of its samples, and needs {_SHORTEST_WINDOW}"
            )
            lead.advance(1.0)
        else:
            yield from _blocks_of(job, lead, position, size)


def _window_length(job: Job, lead: Lead) -> int:
    """A channel shorter than a window is one window."""
    seconds = job.settings.options["window"]
    if seconds is None and job.source.no_rate:
        return lead.length
    return round(min((seconds or _WINDOW) * lead.fs, lead.length))


def _blocks_of(job: Job, lead: Lead, position: int, size: int) -> Iterator[Block]:
    count, at_once = lead.length // size, max(_BLOCK_SAMPLES // size, 1)
    step = job.threads * max(_BATCH_VALUES // (job.settings.options["max_imfs"] * size), 1)
    lead.row |= {"windows": count, "left_out": lead.length % size / lead.fs}
    for first in range(0, count, at_once):
        last = min(first + at_once, count)
        parts = [
            _measured(job, lead, position, _windows(lead, at, min(at + step, last), size))
            for at in range(first, last, step)
        ]
        values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        starts = (lead.offset + size * np.arange(first, last)) / lead.fs
        yield Block(lead.name, starts, size / lead.fs, values.pop("gap_share"), values)


def _windows(lead: Lead, first: int, last: int, size: int) -> Floats:
    end = lead.length if last == lead.length // size else last * size  # so that the summary counts every gap
    return lead.read(Window(first * size, first * size, end, end))[: (last - first) * size].reshape(-1, size)


def _measured(job: Job, lead: Lead, position: int, x: Floats) -> dict[str, Floats]:
    """Measure the windows `x`. Each is bridged and decomposed alone, and then gets its gaps back."""
    options, gaps = job.settings.options, np.isnan(x)
    d = _methods.call(
        np.stack([bridged(window) for window in x]) if gaps.any() else x,
        options,
        channel=position,
        axis=-1,
        threads=job.threads,
        progress=scaled(lead.advance, len(x) / (lead.length // x.shape[1])),
    )
    d.residue[gaps] = np.nan
    lead.row["capped"] += int(d.capped.sum())
    values = measures_of(options).of(d.imfs, d.residue, lead.fs, job.threads)
    return values | {"gap_share": np.count_nonzero(gaps, axis=1) / x.shape[1]}
