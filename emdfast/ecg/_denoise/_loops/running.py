"""Running means and medians."""

import numpy as np

from ...._kernels.jit import entry, kernel
from ...._kernels.simd import Pointer, pointer, skip

MEDIAN_OF = 41  # values
MEAN_OF = 15  # medians
MEDIAN_SCRATCH = 2 * (MEDIAN_OF + 1)


@kernel
def reflected(i: int, n: int) -> int:
    """The index into `n` values that `i` stands for, if they are reflected again and again at their ends."""
    if 0 <= i < n:
        return i
    if not -n <= i < 2 * n:  # Rare, and a division is slow.
        i %= 2 * n
    return -1 - i if i < 0 else min(i, 2 * n - 1 - i)


@kernel
def box_mean(values: Pointer, n: int, half: int, out: Pointer) -> None:
    """The mean of each value and `half` on each side of it."""
    total, share = 0.0, 1 / (2 * half + 1)
    for i in range(-half - 1, half):
        total += values[reflected(i, n)]
    for i in range(n):
        total += values[reflected(i + half, n)] - values[reflected(i - half - 1, n)]
        out[i] = total * share


@entry()
def running_mean(values: np.ndarray, half: int, out: np.ndarray) -> None:
    """`box_mean` of an array."""
    box_mean(pointer(values), len(values), half, pointer(out))


@kernel
def _exchange(window: Pointer, old: float, new: float) -> None:
    """Replace `old` by `new` in a sorted window, without a branch. Scratch space follows the window."""
    rest = skip(window, MEDIAN_OF + 1)
    rest[0], rest[MEDIAN_OF] = -np.inf, np.inf
    for i in range(MEDIAN_OF - 1):
        here, above = window[i], window[i + 1]
        rest[i + 1] = here if here < old else above
    for i in range(MEDIAN_OF):
        capped = rest[i + 1] if rest[i + 1] < new else new
        window[i] = capped if capped > rest[i] else rest[i]


@entry()
def smooth_median(values: np.ndarray, step: int, scratch: np.ndarray, out: np.ndarray) -> None:
    """Take the running median of every `step`-th value, smooth it, and interpolate between the steps.

    `scratch` holds `MEDIAN_SCRATCH` values and one for each step.
    """
    n, half = len(values), MEDIAN_OF // 2
    count = (n + step - 1) // step
    x, y, window = pointer(values), pointer(out), pointer(scratch)
    medians = skip(window, MEDIAN_SCRATCH)
    for i in range(MEDIAN_OF):
        window[i] = np.inf
    if count <= MEDIAN_OF:
        for i in range(count):
            _exchange(window, np.inf, x[i * step])
        for i in range(n):
            y[i] = (window[(count - 1) // 2] + window[count // 2]) / 2
        return

    last = count - 1
    for i in range(-MEDIAN_OF + 1, count):  # The window fills, and then slides. The ends are mirrors.
        old = x[abs(i - half - 1) * step] if i > 0 else np.inf
        _exchange(window, old, x[(last - abs(last - abs(i + half))) * step])
        medians[max(i, 0)] = window[half]

    before = 0.0
    for i in range(count + 1):
        level = 0.0
        for k in range(-(MEAN_OF // 2), MEAN_OF // 2 + 1):
            level += medians[min(max(min(i, last) + k, 0), last)]
        level /= MEAN_OF
        if i:
            start, slope = (i - 1) * step, (level - before) / step
            for k in range(min(step, n - start)):
                y[start + k] = before + slope * k
        before = level
