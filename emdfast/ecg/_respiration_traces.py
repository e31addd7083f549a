"""The traces that breathing leaves in an ECG: its baseline, and the size, shape and timing of its beats."""

import numpy as np

from .._checks import Floats
from ._qrs import detect_qrs
from ._respiration_rate import TRACE_FS
from ._signal import bridged, zero_phase


def baseline(lead: Floats, fs: float) -> Floats:
    """Return the baseline of a lead without gaps."""
    return zero_phase(lead, fs, 0.04, 0.8, order=4)


def sampled(signal: Floats, fs: float) -> Floats:
    """Return a slow signal at `TRACE_FS`."""
    return signal[(np.arange(int((len(signal) - 1) * TRACE_FS / fs) + 1) * fs / TRACE_FS).astype(int)]


def traces(lead: Floats, breath: Floats, fs: float) -> Floats:
    """Return the traces."""
    slow = sampled(breath, fs)
    beats = detect_qrs(lead, fs)
    if len(beats) < 4:
        return np.array([slow, 0 * slow])
    size = zero_phase(bridged(lead), fs, 5, 40)[beats]
    return np.array([slow, np.interp(np.arange(len(slow)) / TRACE_FS, beats / fs, size)])
