"""The compiled loops of beat detection: all the work that is done for every sample."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._kernels.jit import entry, kernel
from ..._kernels.simd import Pointer, Vector, fma, load, pointer, recast, skip, splat, store
from .._signal import Indices, Mask

Singles = NDArray[np.float32]  # Half the memory, and filling fresh memory is a third of the work.

LANES = 4  # A recursive filter waits for its own last output, so several in a vector cost no more than one.
_INFINITY = 0x7F800000  # its bits as a float32
_NOT_DENORMAL = 1e-100  # added at every step: a filter that rings down to denormal numbers is very slow


@kernel
def _band_pass(x: Vector, past: tuple, c: tuple) -> tuple:
    """Take a sample through two sections. `past` holds the last two inputs, midway values and outputs."""
    x1, x2, u1, u2, y1, y2 = past
    u = fma(c[1], u1, fma(c[2], u2, fma(c[0], x - x2, splat(_NOT_DENORMAL, LANES))))
    y = fma(c[3], y1, fma(c[4], y2, u - (u2 - _NOT_DENORMAL)))
    return x, x1, u, u1, y, y1


@kernel
def _settled(x: Vector) -> tuple:
    zero = splat(0.0, LANES)
    return x, x, zero, zero, zero, zero


@kernel
def _forward(x: Pointer, step: int, count: int, past: tuple, c: tuple, out: Pointer) -> tuple:
    for i in range(count):
        past = _band_pass(splat(x[i * step], LANES), past, c)
        store(out, i * LANES, past[4])
    return past


@kernel
def _moving_sum(rows: Pointer, count: int, width: int) -> None:
    """Replace each of `count` rows by the sum of the `width` rows from it on. One more row is read."""
    total = splat(0.0, LANES)
    for i in range(width):
        total = total + load(rows, i * LANES, LANES)
    for i in range(count):
        change = load(rows, (i + width) * LANES, LANES) - load(rows, i * LANES, LANES)
        store(rows, i * LANES, total)
        total = total + change


@entry()
def three_bands(
    x: Floats, design: Floats, gain: float, margin: int, width: int, scratch: Floats, out: Singles
) -> None:
    """Filter ``x * gain`` both ways into three rows, and smooth the squares of the last two.

    `design` has a row for each coefficient. The smoothing is three moving means of an odd `width`. The work
    is done in blocks that stay in the cache. `scratch` has `LANES` columns and holds one, with a `margin` on
    each side in which the filters settle. The margin, which is mirrored at the ends of `x`, is shorter than
    `x` and at least twice `width`.
    """
    n, source, d, rows = len(x), pointer(x), pointer(design), pointer(scratch)
    c = (
        load(d, 0, LANES),
        load(d, LANES, LANES),
        load(d, 2 * LANES, LANES),
        load(d, 3 * LANES, LANES),
        load(d, 4 * LANES, LANES),
    )
    first_way = c[0] * gain, c[1], c[2], c[3], c[4]
    block, delay, weight = len(scratch) - 2 * margin, 3 * (width // 2), 1 / width**3
    for start in range(0, n, block):
        size = min(block, n - start)
        low, high = start - margin, start + size + margin  # the samples in `scratch`
        before, after = max(-low, 0), max(high - n, 0)
        inside = high - low - before - after
        past = _settled(splat(source[abs(low)], LANES))
        past = _forward(skip(source, before), -1, before, past, first_way, rows)
        past = _forward(skip(source, low + before), 1, inside, past, first_way, skip(rows, before * LANES))
        past = _forward(
            skip(source, n - 2), -1, after, past, first_way, skip(rows, (before + inside) * LANES)
        )

        past = _settled(past[4])
        shape = skip(pointer(out), low)
        for i in range(high - low - 1, margin - delay - 1, -1):
            past = _band_pass(load(rows, i * LANES, LANES), past, c)
            store(rows, i * LANES, past[4] * past[4])
            if margin <= i < margin + size:
                shape[i] = past[4][0]

        scratch[:before] = 0
        scratch[before + inside : high - low] = 0
        powers = skip(rows, (margin - delay) * LANES)
        for remaining in range(2, -1, -1):
            _moving_sum(powers, size + remaining * (width - 1), width)
        lower, upper = skip(pointer(out), n + start), skip(pointer(out), 2 * n + start)
        for i in range(size):
            lower[i], upper[i] = abs(powers[i * LANES + 1]) * weight, abs(powers[i * LANES + 2]) * weight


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
def extremes(x: Singles, at: Indices, reach: int, low: Indices, high: Indices) -> None:
    """Find the lowest and the highest sample within `reach` of each position, passing over NaN."""
    for k in range(len(at)):
        least, most, lowest, highest = np.inf, -np.inf, at[k], at[k]
        for i in range(max(at[k] - reach, 0), min(at[k] + reach + 1, len(x))):
            value = x[np.uintp(i)]
            least, lowest = (value, i) if value < least else (least, lowest)
            most, highest = (value, i) if value > most else (most, highest)
        low[k], high[k] = lowest, highest


@entry()
def alive(x: Floats, span: float, power: Singles, at: Indices, reach: int, leakage: float, out: Mask) -> None:
    """Mark where `x` moves within `reach`, and the root of `power` is over `leakage` times that movement."""
    for k in range(len(at)):
        i, height = at[k], np.sqrt(power[at[k]])
        out[k] = height > leakage and abs(x[i] - x[max(i - 1, 0)]) > 0  # nearly always settles it
        if not out[k]:
            least, most = np.inf, -np.inf
            for value in x[max(i - reach, 0) : i + reach + 1]:
                least, most = value if value < least else least, value if value > most else most
            out[k] = most > least and height > leakage * (most - least) / span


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
