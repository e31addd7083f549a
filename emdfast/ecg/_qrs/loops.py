"""The compiled loops of beat detection: all the work that is done for every sample."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._kernels.jit import entry, kernel
from ..._kernels.simd import Pointer, Vector, fma, join, load, pointer, recast, skip, splat, store
from .._signal import Indices, Mask

Singles = NDArray[np.float32]  # Half the memory, and filling fresh memory is a third of the work.

LANES = 4  # A recursive filter waits for its own last output, so several in a vector cost no more than one.
_INFINITY = 0x7F800000  # its bits as a float32
_NOT_DENORMAL = 1e-100  # added at every step: a filter that rings down to denormal numbers is very slow


@kernel
def _band_pass(x: Vector, past: tuple, c: tuple) -> tuple:
    """Take a sample through two sections. `past` holds the last two inputs, midway values and outputs."""
    x1, x2, u1, u2, y1, y2 = past
    u = fma(c[1], u1, fma(c[2], u2, c[0] * (x - x2) + _NOT_DENORMAL))
    y = fma(c[3], y1, fma(c[4], y2, u - u2 + _NOT_DENORMAL))
    return x, x1, u, u1, y, y1


@kernel
def _settled(x: Vector) -> tuple:
    zero = splat(0.0, LANES)
    return x, x, zero, zero, zero, zero


@kernel
def _moving_sum(x: Vector, sums: tuple, ring: Pointer, slot: int, wraps: bool) -> tuple:
    """Return the sum of a ring with `x` put in, and the sum of what has entered since it last wrapped.

    The second replaces the first at each wrap, so the rounding of a huge artefact does not linger.
    """
    total, fresh = sums[0] + (x - load(ring, slot, LANES)), sums[1] + x
    store(ring, slot, x)
    return (fresh, splat(0.0, LANES)) if wraps else (total, fresh)


@entry()
def three_bands(x: Floats, middle: float, gain: float, design: Floats, rings: Floats, out: Singles) -> None:
    """Filter ``(x - middle) * gain`` both ways into three rows, and turn the last two into smoothed power.

    The rows are longer than `x`, by as much as is mirrored at each of its ends. `design` has a row for each
    coefficient. `rings`, zeros of shape (odd width, 3, LANES), serves three moving means in series.
    """
    n, width, d, ring = len(x), len(rings), pointer(design), pointer(rings)
    padding, delay = out.shape[1] - n, 3 * (width // 2)
    c = (
        load(d, 0, LANES),
        load(d, LANES, LANES),
        load(d, 2 * LANES, LANES),
        load(d, 3 * LANES, LANES),
        load(d, 4 * LANES, LANES),
    )
    past = _settled(splat((x[padding] - middle) * gain, LANES))
    for i in range(-padding, n + padding):
        value = (x[np.uintp(min(abs(i), 2 * n - 2 - i))] - middle) * gain
        past = _band_pass(splat(value, LANES), past, c)
        y, j = past[4], np.uintp(max(i, 0))  # An unsigned index spares the test for a negative one.
        out[0, j], out[1, j], out[2, j] = y[0], y[1], y[2]

    past = _settled(past[4])
    zero = splat(0.0, LANES)
    first = second = third = zero, zero
    slot, weight = 0, 1 / width**3
    for i in range(n + padding - 1, -delay - 1, -1):
        power = zero
        if i >= 0:
            j = np.uintp(i)
            pair = join(splat(np.float64(out[0, j]), 1), splat(np.float64(out[1, j]), 1))
            past = _band_pass(join(pair, splat(np.float64(out[2, j]), 2)), past, c)
            out[0, j] = past[4][0]
            if i < n:
                power = past[4] * past[4] * weight
        wraps = slot == width - 1
        first = _moving_sum(power, first, ring, 3 * slot * LANES, wraps)
        second = _moving_sum(first[0], second, ring, (3 * slot + 1) * LANES, wraps)
        third = _moving_sum(second[0], third, ring, (3 * slot + 2) * LANES, wraps)
        slot = 0 if wraps else slot + 1
        if i + delay < n:
            j = np.uintp(i + delay)
            out[1, j], out[2, j] = abs(third[0][1]), abs(third[0][2])


@entry()
def local_maxima(x: Singles, out: Indices) -> int:
    """Write the positions of the peaks, and return their number. `out` holds half of `x`, and one more."""
    count = 0
    for i in range(1, len(x) - 1):
        if x[np.uintp(i - 1)] < x[np.uintp(i)] >= x[np.uintp(i + 1)]:
            out[count] = i
            count += 1
    return count


@entry()
def thin(at: Indices, order: Indices, distance: float, keep: Mask) -> None:
    """Let each peak, from the last in `order` to the first, strike out those nearer than `distance`."""
    for k in range(len(order) - 1, -1, -1):
        i = order[k]
        if keep[i]:
            for step in (-1, 1):
                j = i + step
                while 0 <= j < len(at) and abs(at[j] - at[i]) < distance:
                    keep[j] = False
                    j += step


@entry()
def extremes(x: Floats | Singles, at: Indices, reach: int, low: Indices, high: Indices) -> None:
    """Find the lowest and the highest sample within `reach` of each position, passing over NaN."""
    for k in range(len(at)):
        least, most, lowest, highest = np.inf, -np.inf, at[k], at[k]
        for i in range(max(at[k] - reach, 0), min(at[k] + reach + 1, len(x))):
            value = x[np.uintp(i)]
            least, lowest = (value, i) if value < least else (least, lowest)
            most, highest = (value, i) if value > most else (most, highest)
        low[k], high[k] = lowest, highest


@entry()
def moving_median(x: Floats, window: Floats, out: Floats) -> None:
    """Take the median of the ``len(window)`` values around each, mirrored at the ends.

    A window as long as `x` stays where it is. A shorter one is odd.
    """
    n, size = len(x), len(window)
    half = size // 2
    for filled in range(size):
        value, j = x[filled if size == n else abs(filled - half)], filled
        while j > 0 and window[j - 1] > value:
            window[j] = window[j - 1]
            j -= 1
        window[j] = value
    for i in range(n):
        out[i] = (window[half] + window[(size - 1) // 2]) / 2
        if size < n and i < n - 1:
            leaving, entering = x[abs(i - half)], x[min(i + half + 1, 2 * n - 3 - i - half)]
            # Drop one value from the sorted window and merge in the other, without a branch to mispredict.
            below = -np.inf
            for j in range(size - 1):
                kept = window[j] if window[j] < leaving else window[j + 1]
                window[j] = max(below, min(kept, entering))
                below = kept
            window[size - 1] = max(below, entering)


@entry()
def cells(power: Singles, at: Indices, peak: Floats, trough: Floats) -> None:
    """Find the root of the most power nearest to each position, and of the least from it to the next."""
    peak[:] = 0
    for k in range(len(at)):
        last = k == len(at) - 1
        stop = len(power) if last else at[k + 1]
        middle = stop if last else (at[k] + stop + 1) // 2
        least, most = _range_of(power, at[k], middle)
        lower, higher = _range_of(power, middle, stop)
        peak[k], trough[k] = max(peak[k], np.sqrt(most)), np.sqrt(min(least, lower))
        if not last:
            peak[k + 1] = np.sqrt(higher)


@kernel
def _range_of(power: Singles, start: int, stop: int) -> tuple[float, float]:
    """Numbers that are not negative sort as their bits do, and only a loop over integers is vectorised."""
    bits, least, most = recast(pointer(power), np.int32), np.int32(_INFINITY), np.int32(0)
    for i in range(start, stop):
        least, most = min(least, bits[i]), max(most, bits[i])
    return float(np.int32(least).view(np.float32)), float(np.int32(most).view(np.float32))


@entry()
def tallest_near(at: Indices, height: Floats, reach: float, out: Floats) -> None:
    """Find the greatest height within `reach` of each position."""
    first = 0
    for k in range(len(at)):
        while at[first] < at[k] - reach:
            first += 1
        out[k], j = 0.0, first
        while j < len(at) and at[j] < at[k] + reach:
            out[k] = max(out[k], height[j])
            j += 1


@entry()
def blend(first: Singles, second: Singles, at: Indices, weights: Floats, out: Singles) -> None:
    """Add up two signals. Their two rows of `weights` hold at `at`, and change linearly in between."""
    last = len(at) - 1
    for k in range(-1, last + 1):
        left, right = max(k, 0), min(k + 1, last)
        start, stop = at[k] if k >= 0 else 0, at[right] if k < last else len(out)
        a, b, step = weights[0, left], weights[1, left], 1 / max(stop - start, 1)
        slope_a, slope_b = (weights[0, right] - a) * step, (weights[1, right] - b) * step
        x, y, z = skip(pointer(first), start), skip(pointer(second), start), skip(pointer(out), start)
        for i in range(stop - start):
            share = np.float64(np.int32(i))  # AVX2 converts only 32-bit integers
            z[i] = (a + slope_a * share) * x[i] + (b + slope_b * share) * y[i]
