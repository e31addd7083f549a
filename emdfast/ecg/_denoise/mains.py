"""Mains hum: found and fitted frame by frame, so that nothing is notched out of the ECG itself."""

import numpy as np
import scipy

from ..._checks import Floats
from .._signal import odd_samples

_FRAME = 4.0  # s
_LINES = sorted({mains * k for mains in (50, 60) for k in range(1, 10)})  # Hz
_TOLERANCE = 0.02  # how far a line may be from its nominal frequency
_PROMINENCE = 25  # over the median power nearby; noise reaches this with a chance of 2**-25


def hum(lead: Floats, known: Floats, fs: float, faint: Floats) -> Floats:
    """Return the hum in a lead. `known` is 0 in its gaps, and a line of amplitude below `faint` is let be."""
    n = len(lead)
    size = min(n, round(_FRAME * fs))
    taper = np.hanning(size + 2)[1:-1]
    total, cover = np.zeros(n), np.zeros(n)
    for start in np.linspace(0, n - size, 1 + -(-2 * (n - size) // size)).astype(int):
        frame = slice(start, start + size)
        total[frame] += taper * _frame_hum(lead[frame], known[frame], fs, faint[frame].mean())
        cover[frame] += taper
    return total / cover


def _frame_hum(frame: Floats, known: Floats, fs: float, faint: float) -> Floats:
    """Take out lines one by one, the strongest first, and refit them all each time."""
    curvature = np.diff(frame, 2)  # blind to the slow waves, which would leak into the fit
    usable = known[2:] * known[1:-1] * known[:-2]
    time = np.arange(len(frame)) / fs
    ramp = np.linspace(-1, 1, len(frame))  # lets amplitude and phase drift within the frame
    lines = [line for line in _LINES if line <= fs / 2]
    waves, fitted = np.empty((0, len(frame))), np.zeros(len(frame))
    weights = usable * _quietness(curvature, fs)
    while found := _strongest(curvature - np.diff(fitted, 2), weights, lines, fs, faint):
        lines.remove(found[0])
        cos, sin = np.cos(2 * np.pi * found[1] * time), np.sin(2 * np.pi * found[1] * time)
        waves = np.vstack([waves, cos, sin, ramp * cos, ramp * sin])
        basis = np.diff(waves, 2)
        for _ in range(2):  # the QRS complexes stand out only once the hum is gone
            gram, moments = (
                np.einsum("it,jt->ij", basis * weights, basis),
                (basis * weights * curvature).sum(1),
            )
            fitted = np.einsum("i,it->t", np.linalg.lstsq(gram, moments, rcond=1e-6)[0], waves)
            weights = usable * _quietness(curvature - np.diff(fitted, 2), fs)
    return fitted


def _quietness(curvature: Floats, fs: float) -> Floats:
    """Return weights that are low on QRS complexes and bursts of noise."""
    power = scipy.ndimage.uniform_filter1d(curvature**2, odd_samples(0.06, fs))
    return 1 / (power + np.median(power) + 1e-6 * power.mean() + 1e-30)


def _strongest(
    curvature: Floats, weights: Floats, lines: list[int], fs: float, faint: float
) -> tuple[int, float] | None:
    """Return the nominal and true frequency of the largest of the `lines` that stands out, if any does."""
    if not lines or np.count_nonzero(weights) < fs / 2:
        return None
    size = scipy.fft.next_fast_len(8 * len(curvature), real=True)
    frequency = np.fft.rfftfreq(size, 1 / fs)
    power = np.abs(scipy.fft.rfft(weights * curvature, size) * (2 / weights.sum())) ** 2
    best, largest = None, faint
    for line in lines:
        reach = _TOLERANCE * line
        far, low, high, beyond = np.searchsorted(
            frequency, line + np.array([-reach - 8, -reach, reach, reach + 8])
        )
        peak = low + power[low:high].argmax()
        amplitude = np.sqrt(power[peak]) / (2 * np.sin(np.pi * line / fs)) ** 2
        if amplitude > largest and power[peak] > _PROMINENCE * np.median(power[far:beyond]):
            best, largest = (line, float(frequency[peak])), amplitude
    return best
