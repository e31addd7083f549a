"""QRS detection: peaks of an envelope, judged against their neighbours in size and in rhythm.

Nothing is learned from the start of a record or carried along it. Each decision rests on running medians
over a few dozen peaks, so overlapping windows of a long record agree away from their ends.
"""

import numpy as np

from ..._checks import Floats
from .._signal import Indices, Mask, is_flat
from . import loops
from .peaks import Bands, Candidates, bands, candidates, median, tips

_RHYTHM_BEATS = 11  # the beats that set the usual interval and size
_STEADY_BEATS = 15  # noise seldom keeps time for so long


def find_beats(x: Floats, fs: float) -> Indices:
    """Return the R peaks of a checked lead, where `fs` has been divided by the heart's time scale."""
    if is_flat(x):
        return np.empty(0, dtype=np.intp)
    lead = bands(x, fs)
    index, height, level, floor = found = _clearest_candidates(lead, fs)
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
    return tips(index[beats], lead, fs)


def _clearest_candidates(lead: Bands, fs: float) -> Candidates:
    """Search the lower band, or the upper one where that is far clearer."""
    low = candidates(lead.lower, lead, fs)
    unclear = (low.level < 10 * low.floor) & ~_in_run(low)
    if not unclear.any():
        return low
    high = candidates(lead.upper, lead, fs)
    if not len(high.at):
        return low
    level, floor = (np.interp(low.at, high.at, values) for values in (high.level, high.floor))
    advantage = np.where(low.level < 6 * low.floor, 1.5, 5)  # a fairly clear band is not given up lightly
    clearer = unclear & (level * low.floor > advantage * low.level * floor)
    if not clearer.any():
        return low
    power = np.empty_like(lead.lower)
    weights = np.array([~clearer, clearer * (low.level / level) ** 2])
    loops.blend(lead.lower, lead.upper, low.at, weights, power)
    return candidates(power, lead, fs)


def _in_run(found: Candidates) -> Mask:
    """Mark the distinct peaks among which most intervals change by under 5%, and heights by under 15%."""
    if len(found.at) < _STEADY_BEATS:
        return np.zeros(len(found.at), dtype=bool)
    timing, size = np.abs(np.diff(np.log([np.diff(found.at), found.height[1:]])))
    steady = median(((timing < 0.05) & (size < 0.15)).astype(float), _STEADY_BEATS) > 0.5
    return np.pad(steady, 1, mode="edge") & (found.height > 1.5 * found.floor)


def _beside_larger(time: Floats, height: Floats) -> Mask:
    """Mark the peaks that are the T wave or the P wave of a clearly larger one."""
    step, mask = np.diff(time), np.zeros(len(time), dtype=bool)
    mask[1:] = (step < 0.36) & (height[1:] < 0.65 * height[:-1])
    mask[:-1] |= (step < 0.3) & (height[:-1] < 0.65 * height[1:])
    return mask


def _intruders(time: Floats, height: Floats) -> Mask:
    """Mark the small beats that split one ordinary interval in two."""
    splits = time[2:] - time[:-2] < 1.3 * median(np.diff(time), _RHYTHM_BEATS)[1:]
    small = height < 0.75 * median(height, _RHYTHM_BEATS)
    mask = np.zeros(len(time), dtype=bool)
    mask[1:-1] = splits & small[1:-1] & (height[1:-1] < np.minimum(height[:-2], height[2:]))
    return mask


def _search_back(beats: Indices, time: Floats, height: Floats) -> Indices:
    """Add to each overlong interval its tallest candidate that fits the rhythm, until none is left."""
    intervals = np.diff(time[beats])
    usual = median(intervals, _RHYTHM_BEATS)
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
