"""QRS detection: peaks of an envelope, judged against their neighbours in size and in rhythm.

Nothing is learned from the start of a record or carried along it. Each decision rests on running medians
over a few dozen peaks, so overlapping windows of a long record agree away from their ends.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._checks import Floats, choice
from .._signal import (
    Indices,
    Mask,
    bridged,
    checked,
    each_lead,
    is_flat,
    normalised,
    odd_samples,
    running_median,
    zero_phase,
)

_MIN_FS = {"auto": 100, "lee-cho": 250}
_REFRACTORY = 0.2  # s: the ventricles cannot beat again sooner
_HALF_QRS = 0.08  # s
_RHYTHM_BEATS = 11  # the beats that set the usual interval, size and polarity
_STEADY_BEATS = 15  # noise seldom keeps time for so long


class _Candidates(NamedTuple):
    """Peaks of an envelope, each with the usual beat (`level`) and trough (`floor`) around it."""

    at: Indices
    height: Floats
    level: Floats
    floor: Floats


def detect_qrs(x: ArrayLike, fs: float, *, method: str = "auto") -> Indices:
    """Find the heartbeats in one ECG lead.

    Parameters
    ----------
    x : array_like
        One lead of at least 1 s, in any unit and of either polarity. Gaps (NaN) and flat stretches
        hold no beats.
    fs : float
        Sampling rate in Hz, at least 100.
    method : {"auto", "lee-cho"}
        ``"auto"`` picks peaks of a band-passed envelope by their size and by the rhythm around them.
        ``"lee-cho"`` is Lee and Cho's detector: it drops the first IMF, and sharpens the slope of the rest
        with Okada's window. It needs 250 Hz, as at lower rates that IMF is the QRS complex itself.

    Returns
    -------
    ndarray of int
        Sample indices of the R peaks, ascending. Where complexes point mostly downward, as in lead V1,
        the lowest point is marked.

    Examples
    --------
    >>> from emdfast import ecg
    >>> ecg.detect_qrs(ecg.synthetic(4, 250, heart_rate=60, variability=0).signal, 250)
    array([125, 375, 625, 875])
    """
    min_fs = _MIN_FS[choice("method", method, _MIN_FS)]
    lead, fs = checked(
        x, fs, what=f"detect_qrs(method={method!r})", min_fs=min_fs, min_seconds=1, single=True
    )
    if is_flat(lead):
        return np.empty(0, dtype=np.intp)
    if method == "lee-cho":
        return lee_cho(each_lead(_without_first_imf, lead), fs)
    return _by_envelope(normalised(lead), fs)


def lee_cho(filtered: Floats, fs: float) -> Indices:
    """Return the R peaks of a filtered lead, which may have gaps, by Lee and Cho's equations 14 and 15.

    The paper gives neither the window nor a rule for picking peaks. Here the window spans a QRS complex,
    and a beat is a peak whose fifth root, which grows like the signal, is over 0.4 of the usual beat's.
    """
    if is_flat(filtered):
        return np.empty(0, dtype=np.intp)
    lead = normalised(filtered)
    signal = bridged(lead)
    y1 = np.pad(signal[2:] - signal[:-2], 1)
    y2 = y1 * scipy.ndimage.convolve1d(y1**2, np.ones(odd_samples(0.1, fs)), mode="constant") ** 2
    found = _candidates(np.abs(y2) ** 0.2, lead, fs)
    return _r_peaks(found.at[found.height > 0.4 * found.level], signal, np.isnan(lead), fs)


def _without_first_imf(signal: Floats) -> Floats:
    from ..._decompose.methods import emd  # Numba is slow to import, and "auto" does without it

    return emd(signal, max_imfs=1).residue


def _by_envelope(lead: Floats, fs: float) -> Indices:
    signal = bridged(lead)
    index, height, level, floor = found = _clearest_candidates(signal, lead, fs)
    time = index / fs

    # Noise alone has peaks about twice as high as its troughs. So has a fast run of wide beats, which
    # leaves no quiet between them, but that keeps its time and size.
    run = _in_run(found)
    above_noise = run | (level > 2.8 * floor) & (height > 2.5 * floor)
    possible = above_noise & (height > 0.1 * level) & ~_beside_larger(time, height)
    # The geometric mean lifts the threshold in noise, and in a quiet lead leaves room for small beats.
    certain = possible & (height > 0.2 * level) & (run | (height > 1.3 * np.sqrt(floor * level)))
    beats = np.flatnonzero(certain)
    if len(beats) > 3:
        for _ in range(2):  # the first round also corrects the usual interval
            beats = beats[~_intruders(time[beats], height[beats])]
        beats = _search_back(beats, time, np.where(possible, height, 0))
    return _r_peaks(index[beats], signal, np.isnan(lead), fs)


def _clearest_candidates(signal: Floats, lead: Floats, fs: float) -> _Candidates:
    """Search 5 to 20 Hz, which holds wide and narrow beats, or 15 to 40 Hz where that is far clearer.

    The upper band escapes tall T waves and movement, but alone it would miss wide ventricular beats.
    """
    lower = _envelope(signal, fs, 5, 20)
    low = _candidates(lower, lead, fs)
    unclear = (low.level < 10 * low.floor) & ~_in_run(low)
    if not unclear.any():
        return low
    upper = _envelope(signal, fs, 15, 40)
    high = _candidates(upper, lead, fs)
    if not len(high.at):
        return low
    level, floor = (np.interp(low.at, high.at, values) for values in (high.level, high.floor))
    advantage = np.where(low.level < 6 * low.floor, 1.5, 5)  # a fairly clear band is not given up lightly
    clearer = unclear & (level * low.floor > advantage * low.level * floor)
    if not clearer.any():
        return low
    samples = np.arange(len(lead))
    share, gain = np.interp(samples, low.at, clearer), np.interp(samples, low.at, low.level / level)
    return _candidates(lower + share * (gain * upper - lower), lead, fs)


def _envelope(signal: Floats, fs: float, low: float, high: float) -> Floats:
    window = np.hanning(odd_samples(0.2, fs))
    power = zero_phase(signal, fs, low, high) ** 2
    return np.sqrt(np.convolve(power, window / window.sum(), mode="same"))


def _candidates(envelope: Floats, lead: Floats, fs: float) -> _Candidates:
    index = scipy.signal.find_peaks(envelope, distance=_REFRACTORY * fs)[0]
    # In a gap, a flat stretch or a smooth drift, the envelope is only the filter's ringing and leakage.
    around = lead[_windows(index, len(lead), fs)]
    swing = np.fmax.reduce(around, axis=1) - np.fmin.reduce(around, axis=1)
    index = index[(swing > 0) & (envelope[index] > 1e-3 * swing)]
    height = envelope[index]
    # Any 2 s hold a beat, down to 30 a minute. The median, over about 12 s, passes over pauses and artefacts.
    spans = np.searchsorted(index, index[:, None] + [-fs, fs]).ravel()
    tallest = np.maximum.reduceat(np.append(height, 0), spans)[::2]
    troughs = np.minimum.reduceat(envelope, index)
    return _Candidates(index, height, running_median(tallest, 41), running_median(troughs, 15))


def _in_run(found: _Candidates) -> Mask:
    """Mark the distinct peaks among which most intervals change by under 5%, and heights by under 15%."""
    if len(found.at) < _STEADY_BEATS:
        return np.zeros(len(found.at), dtype=bool)
    timing, size = np.abs(np.diff(np.log([np.diff(found.at), found.height[1:]])))
    steady = running_median(((timing < 0.05) & (size < 0.15)).astype(float), _STEADY_BEATS) > 0.5
    return np.pad(steady, 1, mode="edge") & (found.height > 1.5 * found.floor)


def _beside_larger(time: Floats, height: Floats) -> Mask:
    """Mark the peaks that are the T wave or the P wave of a clearly larger one."""
    step, mask = np.diff(time), np.zeros(len(time), dtype=bool)
    mask[1:] = (step < 0.36) & (height[1:] < 0.65 * height[:-1])
    mask[:-1] |= (step < 0.3) & (height[:-1] < 0.65 * height[1:])
    return mask


def _intruders(time: Floats, height: Floats) -> Mask:
    """Mark the small beats that split one ordinary interval in two."""
    splits = time[2:] - time[:-2] < 1.3 * running_median(np.diff(time), _RHYTHM_BEATS)[1:]
    small = height < 0.75 * running_median(height, _RHYTHM_BEATS)
    mask = np.zeros(len(time), dtype=bool)
    mask[1:-1] = splits & small[1:-1] & (height[1:-1] < np.minimum(height[:-2], height[2:]))
    return mask


def _search_back(beats: Indices, time: Floats, height: Floats) -> Indices:
    """Add to each overlong interval its tallest candidate that fits the rhythm, until none is left."""
    intervals = np.diff(time[beats])
    usual = running_median(intervals, _RHYTHM_BEATS)
    pending = [(beats[i], beats[i + 1], usual[i]) for i in np.flatnonzero(intervals > 1.5 * usual)]
    added = []
    while pending:
        left, right, interval = pending.pop()
        between = time[left:right]
        fits = height[left:right] * (
            np.minimum(between - time[left], time[right] - between) > 0.55 * interval
        )
        if time[right] - time[left] > 1.5 * interval and fits.any():
            best = left + fits.argmax()
            added.append(best)
            pending += [(left, best, interval), (best, right, interval)]
    return np.union1d(beats, np.array(added, dtype=np.intp))


def _r_peaks(index: Indices, signal: Floats, gaps: Mask, fs: float) -> Indices:
    """Move each detection to the tip of its complex, never into a gap."""
    windows = _windows(index, len(signal), fs)
    shapes = np.where(gaps[windows], np.nan, zero_phase(signal, fs, 1, 35)[windows])
    up, down = np.nanmax(shapes, axis=1), -np.nanmin(shapes, axis=1)
    # Neighbours vote, or the mark would hop between R and S waves of like size. A beat with one wave
    # twice the other, such as an ectopic one, decides for itself.
    lean = (up - down) / (np.abs(up) + np.abs(down))
    upright = np.where(np.abs(lean) > 1 / 3, lean, running_median(lean, _RHYTHM_BEATS)) > 0
    tips = np.nanargmax(np.where(upright[:, None], shapes, -shapes), axis=1)
    return windows[np.arange(len(index)), tips]


def _windows(index: Indices, n: int, fs: float) -> Indices:
    """Return, row by row, the samples that a QRS complex at each index would cover."""
    reach = round(_HALF_QRS * fs)
    return np.clip(index[:, None] + np.arange(-reach, reach + 1), 0, n - 1)
