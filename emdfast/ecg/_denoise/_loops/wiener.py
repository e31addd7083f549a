"""Wiener gains, sample by sample. Each row of an array is a vector of bands.

`levels` is (points, `LEVELS`, bands), with a point every `step` samples. A sample takes the nearest.
"""

import numpy as np

from ...._kernels.jit import entry, kernel
from ...._kernels.simd import fma, load, maximum, pointer, skip, splat, store
from .filters import TINY

LEVELS = 6
NOISE, BROADBAND, STEADY, BURST, FIRST, TEMPLATE = range(LEVELS)


@kernel
def _span(point: int, points: int, step: int, n: int) -> tuple[int, int]:
    """Where the rows begin and end that are nearest to a point."""
    start, stop = point * step - step // 2, (point + 1) * step - step // 2
    return 8 * max(start, 0), 8 * (n if point == points - 1 else min(stop, n))


@entry()
def first_round(
    departure: np.ndarray,
    power: np.ndarray,
    template_power: np.ndarray,
    levels: np.ndarray,
    step: int,
    variation: float,
    margin: float,
    noise: np.ndarray,
) -> None:
    """Write each sample's `noise`, bursts included, and replace the departure's `power` by its signal."""
    zero = splat(0.0, 8)
    for point in range(len(levels)):
        level = skip(pointer(levels), 8 * LEVELS * point)
        usual, steady, most = load(level, 8 * NOISE, 8), load(level, 8 * STEADY, 8), load(level, 8 * BURST, 8)
        start, stop = _span(point, len(levels), step, len(departure))
        for i in range(start, stop, 8):
            here = load(pointer(power), i, 8)
            spare = maximum(here - usual - steady - variation * load(pointer(template_power), i, 8), zero)
            found = usual + spare * most / (spare + most + TINY)
            signal = maximum(here - margin * found - load(level, 8 * BROADBAND, 8), zero) + steady
            store(pointer(noise), i, found)
            store(pointer(power), i, load(pointer(departure), i, 8) * signal / (signal + found))


@entry()
def blend(guess: np.ndarray, first: np.ndarray, levels: np.ndarray, step: int) -> None:
    """Move `guess` toward `first` by each point's share."""
    for point in range(len(levels)):
        share = load(pointer(levels), 8 * (LEVELS * point + FIRST), 8)
        start, stop = _span(point, len(levels), step, len(guess))
        for i in range(start, stop, 8):
            value = load(pointer(guess), i, 8)
            store(pointer(guess), i, fma(share, load(pointer(first), i, 8) - value, value))


@entry()
def second_round(
    departure: np.ndarray,
    power: np.ndarray,
    template: np.ndarray,
    template_power: np.ndarray,
    levels: np.ndarray,
    step: int,
    steady_share: float,
    caution: float,
    noise: np.ndarray,
) -> None:
    """Given the `power` of the departure's signal, replace the `noise`'s power by the noise itself."""
    for point in range(len(levels)):
        level = skip(pointer(levels), 8 * LEVELS * point)
        steady, faint = steady_share * load(level, 8 * STEADY, 8), load(level, 8 * TEMPLATE, 8)
        start, stop = _span(point, len(levels), step, len(departure))
        for i in range(start, stop, 8):
            common, found = load(pointer(template_power), i, 8), load(pointer(noise), i, 8)
            doubtful = load(pointer(template), i, 8) * (faint * faint) / fma(common, common, faint * faint)
            signal = caution * (load(pointer(power), i, 8) + steady)
            store(pointer(noise), i, (load(pointer(departure), i, 8) + doubtful) * found / (found + signal))
