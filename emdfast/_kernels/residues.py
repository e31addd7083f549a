"""What the staged methods need to know of their residues between stages, where only one thread works."""

import math

import numpy as np

from .extrema import opening
from .jit import entry, kernel
from .passes import extent
from .simd import Pointer, fma, load, pointer, skip, splat


@kernel
def _has_three_extrema(x: Pointer, n: int) -> bool:
    if n < 3:
        return False
    start, rising = opening(x, n)
    turns = 0
    for i in range(start, n - 1):
        if x[i + 1] != x[i] and (x[i + 1] > x[i]) != rising:
            rising, turns = rising ^ 1, turns + 1
            if turns == 3:
                break
    return turns == 3


@kernel
def _moments(x: Pointer, n: int, centre: float) -> tuple[float, float]:
    """The mean and the mean square of ``x - centre``."""
    sums = squares = splat(0.0, 8)
    for i in range(0, n - 7, 8):
        block = load(x, i, 8) - centre
        sums, squares = sums + block, fma(block, block, squares)
    total = square = 0.0
    for lane in range(8):
        total, square = total + sums[lane], square + squares[lane]
    for i in range(n & -8, n):
        total, square = total + (x[i] - centre), square + (x[i] - centre) ** 2
    return total / n, square / n


@entry()
def survey(signals: np.ndarray, floors: np.ndarray, margin: int, deviations: np.ndarray) -> int:
    """Write each signal's standard deviation within the margins, or 0 if it is a trend. Count the trends."""
    n, trends = signals.shape[1], 0
    for i in range(len(signals)):
        x = skip(pointer(signals), i * n)
        deviations[i] = 0.0
        if _has_three_extrema(x, n) and extent(x, n) > floors[i]:
            inner, count = skip(x, margin), n - 2 * margin
            deviations[i] = math.sqrt(_moments(inner, count, _moments(inner, count, 0.0)[0])[1])
        trends += deviations[i] == 0.0
    return trends
