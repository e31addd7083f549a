"""Removal of baseline wander that puts the isoelectric line, not the mean, at zero."""

import numpy as np
import scipy

from ..._checks import Floats
from .._signal import Indices, running_median, zero_phase
from .local import local_mean, local_power, switch


def slow_part(lead: Floats, fs: float) -> Floats:
    """Return what lies below 0.5 Hz."""
    return zero_phase(lead, fs, None, 0.5, order=4)


def unsteadiness(baseline: Floats, fs: float) -> Floats:
    """Return the local power of a baseline's movement."""
    return local_power(baseline - local_mean(baseline, fs, 6), fs, 4)


def levelled(lead: Floats, peaks: Indices, fs: float) -> Floats:
    """Return a lead without its wander, given its R peaks.

    A filter follows wander best, but slow and ectopic beats leak into it. Where a line through the PR
    segments is far steadier than the filter's output, that output is leakage and the line is the baseline.
    """
    slow = slow_part(lead, fs)
    knots = _pr_segments(lead, peaks, fs)
    if not len(knots):
        return lead - slow
    time, levels = np.arange(len(lead)), local_mean(lead, fs, 0.02)[knots]
    line = local_mean(np.interp(time, knots, levels), fs, 1)
    offset = local_mean(np.interp(time, knots, running_median(levels - slow[knots], 41)), fs, 10)
    trust = switch(unsteadiness(slow, fs), 5 * unsteadiness(line, fs), 3)
    return lead - trust * line - (1 - trust) * (slow + offset)


def _pr_segments(lead: Floats, peaks: Indices, fs: float) -> Indices:
    """Return the middle of the flattest 20 ms from 110 to 50 ms ahead of each peak."""
    places = peaks[peaks >= 0.12 * fs, None] - np.arange(round(0.05 * fs), round(0.11 * fs))
    swing = scipy.ndimage.morphological_gradient(lead, 2 * round(0.01 * fs) + 1)
    return np.unique(places[np.arange(len(places)), swing[places].argmin(axis=1)])
