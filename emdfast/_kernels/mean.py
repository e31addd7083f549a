"""Subtracting the envelopes' mean without sampling either: the fast route, for knots that alternate on samples.

From knot j to knot j + 1, one envelope is on the piece that starts at j and the other on that from j - 1.
"""

from .jit import kernel
from .layout import Buffers, Span
from .pieces import cubic, fit
from .simd import Pointer, Vector, fma, load, never_inline, transpose, ramp, recast, skip, splat, store, width_of
import numpy as np

# Samples handled together, few enough for their knots' coefficients to stay in the cache.
TILE = 4096

# Knots fitted beyond each side of a tile. A knot's pull on a cubic spline falls by 2 + sqrt(3) per knot of
# its own envelope (Demko, Moss and Smith, 1984), so the cut moves the mean by less than a rounding error.
_HALO = 64


@kernel
def _both(t: Pointer, y: Pointer, buffers: Buffers, j: int, now: Vector) -> Vector:
    """Both envelopes at one time, which lies between knots j and j + 1."""
    c1, c2, c3 = load(buffers.slope, j - 1, 2), load(buffers.c2, j - 1, 2), load(buffers.c3, j - 1, 2)
    return cubic(load(y, j - 1, 2), c1, c2, c3, now - load(t, j - 1, 2))


@kernel
def _sample_by_sample(x: Pointer, out: Pointer, tile: Span, t: Pointer, y: Pointer, knots: Span, buffers: Buffers) -> None:
    """For dense knots, where a loop over pieces would mispredict their lengths: no branches at all."""
    never_inline()
    start, stop = tile
    for i in range(0, (stop - start) // 8 + 2, 4):
        store(buffers.upper, i, splat(0.0, 4))
    is_knot = skip(recast(buffers.upper, np.uint8), -start)
    for j in range(knots[0] + 1, knots[1] + 1):
        is_knot[int(t[j])] = 1
    j, now = knots[0], splat(start, 2)
    for i in range(start, stop, 2):
        j += is_knot[i]
        even = _both(t, y, buffers, j, now)
        j += is_knot[i + 1]
        odd = _both(t, y, buffers, j, now + 1.0)
        one, other = transpose(even, odd)
        store(out, i, load(x, i, 2) - fma(0.5, one, 0.5 * other))
        now = now + 2.0


@kernel
def _merge(t: Pointer, y: Pointer, knots: Span, buffers: Buffers) -> None:
    """Replace piece j by the mean of pieces j and j - 1, with its constant term in `buffers.secant`."""
    never_inline()
    c1, c2, c3 = buffers.slope, buffers.c2, buffers.c3
    for j in range(knots[1] & -4, knots[0] - 4, -4):
        # Synthetic division moves the earlier piece's origin to knot j.
        shift, third = load(t, j, 4) - load(t, j - 1, 4), load(c3, j - 1, 4)
        step = third * shift
        second = step + load(c2, j - 1, 4)
        first = fma(second, shift, load(c1, j - 1, 4))
        store(buffers.secant, j, 0.5 * (load(y, j, 4) + fma(first, shift, load(y, j - 1, 4))))
        store(c1, j, 0.5 * (load(c1, j, 4) + fma(second + step, shift, first)))
        store(c2, j, 0.5 * (load(c2, j, 4) + fma(2.0, step, second)))
        store(c3, j, 0.5 * (load(c3, j, 4) + third))


@kernel
def _piece_by_piece(x: Pointer, out: Pointer, tile: Span, t: Pointer, knots: Span, buffers: Buffers, steps: Vector) -> None:
    """For sparse knots. Stores run past the end of each piece, and the next piece overwrites the excess."""
    never_inline()
    at, stop = tile
    width = width_of(steps)
    u = steps + (at - t[knots[0]])
    for j in range(knots[0], knots[1] + 1):
        c0, c1, c2, c3 = buffers.secant[j], buffers.slope[j], buffers.c2[j], buffers.c3[j]
        end = int(t[j + 1]) if j < knots[1] else stop
        store(out, at, fma(-u, fma(fma(c3, u, c2), u, c1), load(x, at, steps) - c0))
        if at + width < end:
            aligned = (at + width) & -2
            u = u + (aligned - at)
            for i in range(aligned, end, width):
                store(out, i, fma(-u, fma(fma(c3, u, c2), u, c1), load(x, i, steps) - c0))
                u = u + width
        at, u = end, steps


@kernel
def _knot_before(t: Pointer, low: int, high: int, time: int) -> int:
    """The last knot up to `high` that is not after `time`, or else `low`."""
    count = high - low + 1
    while count > 1:
        half = count >> 1
        low += half * (t[low + half] <= time)
        count -= half
    return low


@kernel
def subtract_mean(x: Pointer, out: Pointer, n: int, spans: tuple[Span, Span], spline: int, buffers: Buffers) -> None:
    """Write `x` less the mean of its envelopes to `out`, which may overlap `x` if it starts `SLIDE` earlier."""
    (upper_first, upper_last), (lower_first, lower_last) = spans
    low, high = max(upper_first, lower_first), min(upper_last, lower_last) - 1
    for start in range(0, n, TILE):
        tile = start, min(start + TILE, n)
        first, last = _knot_before(buffers.t, low, high, start), _knot_before(buffers.t, low, high, tile[1] - 1)
        before, after = (first - _HALO) & -2, (last + _HALO) & -2
        upper = max(upper_first, before | upper_first & 1), min(upper_last, after | upper_first & 1)
        lower = max(lower_first, before | lower_first & 1), min(lower_last, after | lower_first & 1)
        base = fit((upper, lower), spline, buffers)

        t, y, knots = skip(buffers.t, base), skip(buffers.y, base), (first - base, last - base)
        spacing = (tile[1] - start) / (last - first + 1)
        if spacing < 4.5:
            _sample_by_sample(x, out, tile, t, y, knots, buffers)
        else:
            _merge(t, y, knots, buffers)
            _piece_by_piece(x, out, tile, t, knots, buffers, ramp(8))
