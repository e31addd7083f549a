"""Recognise a column of times or of row numbers, and turn it into a rate and the places of missing rows."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ._labels import seconds_in
from ._model import Column

Places = NDArray[np.int64] | None  # the sample that each row stands for; None if no row is missing

_TIME = re.compile(
    r"(?<![a-z])(time(stamps?|s)?|datetime|elapsed|(uhr)?zeit(stempel)?|temps|tiempo|tempo|tijd)(?![a-z])"
)
_COUNTER = re.compile(
    r"(sample|frame|row|packet)s?[ _]?(#|n[or]?\.?|num(ber)?|index|idx|id|count(er)?|interval)"
    r"|index|idx|counter|n?seq(uence)?|#|n[or]\.?|unnamed: 0|((patient|subject|record|ecg)[ _]?)?id"
)
_CLOCK_IF_RISING = re.compile(r"t[ms]?|n|x|samples?|frame|row")
_PLAUSIBLE = (10, 1e5)  # Hz; times with no unit are taken for seconds only if that gives such a rate
_MAX_GROWTH = 10  # filling a time column's jumps may lengthen a signal this many times
_PROBE = 1000


class Timing(NamedTuple):
    """What a table's clocks say. Where they give no `rate`, `doubt` says why."""

    rate: float | None
    places: Places
    doubt: str
    origin: str
    stated: float | None  # the rate that the file states, unless the clocks contradict it


def timing(clocks: list[Column], stated: float | None) -> Timing:
    """Return what the most telling of `clocks` says."""
    rate, places, doubt = None, None, "it does not say how fast it was sampled"
    for clock in sorted(clocks, key=lambda c: (_tick(c) is None, not _TIME.search(c.name.lower()))):
        label = f"the time column {clock.name!r}" if clock.name else "the time column"
        tick = _tick(clock)
        times = np.array(clock.values, dtype=np.float64)
        fit = _fit(times)
        if fit is None:
            if _COUNTER.fullmatch(clock.name.lower()) and tick is None:
                continue  # an identifier, or a counter that wraps round
            span = (times[-1] - times[0]) * (tick or math.nan)
            mean = (len(times) - 1) / span if span > 0 else math.nan
            doubt = f"{label} {_fault(times)}" + (f" (on average {mean:.6g} Hz)" if mean > 0 else "")
            doubt += ". To take the rows as evenly spaced"
            if stated and not math.isclose(mean, stated, rel_tol=0.01):
                stated = None
            continue
        step, error, own_places = fit
        places = own_places if places is None else places
        if tick is None and _PLAUSIBLE[0] <= 1 / step * (1 + 1e-9) <= _PLAUSIBLE[1]:
            tick = 1.0
        if tick is not None:
            rate, places = simplest(1 / (step * tick), error), own_places
            break
        if step != 1:
            doubt = f"{label} advances by {step:.6g} a row, in no stated unit"
    return Timing(rate, places, doubt, label if rate else "", stated)


def simplest(value: float, error: float) -> float:
    """Return the number with the fewest decimals within a relative `error` of `value`."""
    candidates = (round(float(value), decimals) for decimals in range(12))
    return next((c for c in candidates if abs(c - value) <= value * (error + 1e-10)), float(value))


def is_clock(column: Column, leading: bool) -> bool:
    """Tell whether a column holds times or counts rows. `leading` means that no signal comes before it."""
    name = column.name.lower()
    if column.is_signal or re.fullmatch(r"[munµμ]?V", column.unit):
        return False
    if _COUNTER.fullmatch(name) or _TIME.search(name):
        return True
    # The name only hints: an RR interval is in seconds too, and "x" or "T" may be a signal.
    hinted = bool(seconds_in(column.unit) or seconds_in(name) or _CLOCK_IF_RISING.fullmatch(name))
    if not (hinted or leading):
        return False
    steps = _steps(column.values[:_PROBE])
    if len(steps) < 2:
        return False
    if np.mean(steps == 1) > 0.95:  # a counter, even if it wraps round
        return True
    if len(steps) < 200 and not hinted:  # a short signal can rise by chance, but hardly evenly
        return bool(steps.min() > 0 and np.ptp(steps) <= 0.4 * steps.max())
    overall = _steps(column.values[:: max(len(column.values) // _PROBE, 1)])
    never_falls = (steps >= 0).all() and (overall >= 0).all() and np.count_nonzero(overall) > 1
    return bool(never_falls or (np.mean(steps > 0) > 0.95 and np.mean(overall > 0) > 0.95))


def _steps(values: Any) -> Floats:
    values = np.array(values, dtype=np.float64)
    return np.diff(values[np.isfinite(values)])


def _tick(column: Column) -> float | None:
    """Return the length in seconds of the column's unit, if a label or the size of Unix times tells it."""
    tick = seconds_in(column.unit) or seconds_in(re.split(r"[\W_]+", column.name)[-1])
    first = float(column.values[0])
    return tick or next((t for t in (1, 1e-3, 1e-6, 1e-9) if 9e8 < first * t < 4e9), None)


def _fit(times: Floats) -> tuple[float, float, Places] | None:
    """Return the step, its relative error and the rows' places, or None if the times lie on no even grid."""
    steps = _steps(times)
    if len(steps) < max(len(times) - 1, 1) or steps.min() < 0 or not steps.any():
        return None
    times = times - times[0]
    places = np.arange(len(times))
    jumps = steps > 1.6 * np.median(steps)
    usual = steps[~jumps].mean()
    # A few long steps are missing rows. Many are rounding, and long ones next to short ones are jitter.
    missing = 0 < jumps.sum() <= max(2, 0.02 * len(steps)) and steps.min() > 0.5 * usual
    if missing:
        if times[-1] > usual * _MAX_GROWTH * len(times):
            return None
        places[1:] = np.cumsum(np.where(jumps, np.rint(steps / usual), 1))
    step = times[-1] / places[-1]
    scatter = np.ptp(times - step * places)
    resolution = _resolution(times, step)
    if scatter > 1.5 * max(step, resolution) or resolution > max(1.001 * step, 0.002 * times[-1]):
        return None
    error = max(1.5 * scatter, resolution if resolution < step / 100 else 0) / times[-1]
    return float(step), float(error), places if missing else None


def _resolution(times: Floats, step: float) -> float:
    """Return the power of ten to which the times were rounded, or 0."""
    probe = times[:: max(len(times) // _PROBE, 1)]
    probe = np.concatenate([times[:_PROBE], probe])
    for power in range(math.floor(math.log10(times[-1])), math.floor(math.log10(step)) - 5, -1):
        scaled = probe / 10.0**power
        if np.abs(scaled - np.rint(scaled)).max() < 0.01:
            return 10.0**power
    return 0.0


def _fault(times: Floats) -> str:
    if len(times) < 2:
        return "has only one row"
    if not np.isfinite(times).all():
        return f"has no value in data row {np.argmin(np.isfinite(times)) + 1}"
    steps = np.diff(times)
    if steps.min() < 0:
        return f"goes backwards at data row {np.argmax(steps < 0) + 2}"
    return (
        f"is uneven or too coarse: its steps run from {steps.min():.6g} to {steps.max():.6g}, "
        f"the longest before data row {np.argmax(steps) + 2}"
    )
