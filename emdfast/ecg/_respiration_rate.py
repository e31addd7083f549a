"""The breathing rate that several noisy traces of the breath agree on."""

import numpy as np
import scipy

from .._checks import Floats

TRACE_FS = 4.0  # Hz


def rate_and_quality(traces: Floats, window: float, count: int) -> tuple[Floats, Floats]:
    """Return breaths a minute, and a quality from 0 to 1, for `count` windows of the rows of `traces`."""
    rate, quality = np.full(count, np.nan), np.zeros(count)
    for i in range(count):
        part = np.nan_to_num(traces[:, round(i * window * TRACE_FS) : round((i + 1) * window * TRACE_FS)])
        f, power = scipy.signal.periodogram(part, TRACE_FS, "hann", 4096, "linear")
        f, power = f[(f > 0.08) & (f < 0.7)], power[:, (f > 0.08) & (f < 0.7)]
        if power.any():
            fused = (power / (power.sum(1, keepdims=True) + 1e-300)).sum(0)
            best = f[fused.argmax()]
            rate[i], quality[i] = 60 * best, fused[np.abs(f - best) < 2 / 60].sum() / fused.sum()
    return rate, quality
