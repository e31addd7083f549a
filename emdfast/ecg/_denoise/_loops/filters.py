"""Recursive filters, run forward and then backward. Arrays of bands are (samples, `BANDS`), a vector a row."""

import numpy as np

from ...._kernels.jit import entry, kernel
from ...._kernels.simd import Pointer, fma, halves, load, pointer, splat, store
from .running import reflected

BANDS = 8
TINY = 1e-24  # a power that counts as none, in a lead scaled to a range of 1
_DITHER = 1e-100  # keeps a filter that rings down from reaching subnormal numbers, which are slow


@entry()
def two_sections(padded: np.ndarray, sos: np.ndarray, start: np.ndarray) -> None:
    """Filter in place as SciPy's ``sosfiltfilt`` does, given two sections and their ``sosfilt_zi``."""
    x, n, c, z = pointer(padded), len(padded), pointer(sos), pointer(start)
    b0, b1, b2, a1, a2, d0, d1, d2, e1, e2 = c[0], c[1], c[2], c[4], c[5], c[6], c[7], c[8], c[10], c[11]
    for first, step in (0, 1), (n - 1, -1):
        p, q, r, s = z[0] * x[first], z[1] * x[first], z[2] * x[first], z[3] * x[first]
        for i in range(first, first + step * n, step):
            value = x[i] + _DITHER
            middle = b0 * value + p
            p, q = b1 * value + q - a1 * middle, b2 * value - a2 * middle
            x[i] = out = d0 * middle + r
            r, s = d1 * middle + s - e1 * out, d2 * middle - e2 * out


@kernel
def _sweep(x: Pointer, n: int, wide: bool, start: int, stop: int, bank: Pointer, out: Pointer) -> None:
    """Filter rows `start` to `stop`, as if the first had always been there. Those before row 0 are not kept."""
    b0, b1, b2 = load(bank, 0, 8), load(bank, 8, 8), load(bank, 16, 8)
    a1, a2 = -load(bank, 24, 8), -load(bank, 32, 8)
    x1 = x2 = load(x, 8 * reflected(start, n), 8) if wide else splat(x[reflected(start, n)], 8)
    y1 = y2 = x1 * (b0 + b1 + b2) / (1.0 - a1 - a2)
    for i in range(start, stop, 1 if stop > start else -1):
        x0 = load(x, 8 * reflected(i, n), 8) if wide else splat(x[reflected(i, n)], 8)
        y0 = fma(a1, y1, fma(a2, y2, fma(b0, x0, fma(b1, x1, fma(b2, x2, _DITHER)))))
        store(out, 8 * max(i, 0), y0)
        x1, x2, y1, y2 = x0, x1, y0, y1


@entry()
def filter_bank(source: np.ndarray, bank: np.ndarray, out: np.ndarray, total: np.ndarray) -> None:
    """Filter one column, or a column for each band, with the `bank` (b0, b1, b2, a1, a2).

    The ends are reflected for as many rows as `out` has more than `source`. Unless `total` is empty, it gets
    the sum of the bands.
    """
    n, rows, y = len(source), len(out), pointer(out)
    _sweep(pointer(source), n, source.shape[1] > 1, n - rows, rows, pointer(bank), y)
    _sweep(
        y, rows, np.bool_(True), rows - 1, np.int64(-1), pointer(bank), y
    )  # Literals would compile it again.
    for i in range(len(total)):
        low, high = halves(load(y, 8 * i, 4) + load(y, 8 * i + 4, 4))
        total[i] = (low + high)[0] + (low + high)[1]


@entry()
def smooth_power(bands: np.ndarray, rates: np.ndarray, margin: int, out: np.ndarray) -> None:
    """Smooth the squares with two leaky integrators each way, the first two warmed up on `margin` rows."""
    x, y, n, rate = pointer(bands), pointer(out), len(bands), load(pointer(rates), 0, 8)
    keep = 1.0 - rate
    once = twice = splat(0.0, 8)
    for i in range(-margin, n):
        value = load(x, 8 * reflected(i, n), 8)
        once = fma(keep, once, rate * fma(value, value, TINY))
        twice = fma(keep, twice, rate * once)
        store(y, 8 * max(i, 0), twice)
    once = twice = (once + twice) * 0.5  # about where a reflection beyond the end would have left them
    for i in range(n - 1, -1, -1):
        once = fma(keep, once, rate * load(y, 8 * i, 8))
        twice = fma(keep, twice, rate * once)
        store(y, 8 * i, twice)
