"""Extrema between samples: the vertices of parabolas through each three, as PyEMD's "parabol" finds them."""

import numpy as np

from .jit import kernel
from .layout import Buffers, Span
from .simd import Pointer, append_set_bits, load, maximum, never_inline, recast, sign_bits

_CHUNK = 512  # samples, whose candidates stay in the L1 cache

# Beyond this time its cube no longer fits a double's 53 bits, and a parabola needs a nearer origin.
_FAR = 2.0**17


@kernel
def _candidates(x: Pointer, start: int, stop: int, reach: float, found: Pointer) -> int:
    """List, counted from `start`, the samples but those on a slope too steep for any rounding to hide."""
    count = 0
    for i in range(start, stop, 32):
        sure = 0
        for k in range(0, 32, 4):
            here = load(x, i + k, 4)
            before, after = here - load(x, i + k - 1, 4), load(x, i + k + 1, 4) - here
            rise = maximum(before + after, -(before + after))
            doubt = 1e-13 * reach * (maximum(here, -here) + 10.0 + rise * reach)
            sure |= sign_bits(rise * doubt - before * after) << k
        count = append_set_bits(found, count, ~sure & ((1 << min(stop - i, 32)) - 1), i - start)
    return count


@kernel
def _vertices(buffers: Buffers, count: int) -> None:
    """Replace three rows of values by the time, height and curvature of the vertex of each column's parabola.

    Where two samples tie, rounding alone says which of them owns the vertex. These operations, Cramer's rule
    for ``a t² + b t + c``, therefore come in the order that makes the same choice as PyEMD.
    """
    never_inline()
    for k in range(count):
        tp, t0, tn = buffers.upper[k], buffers.lower[k], buffers.gap[k]
        sp, s0, sn = buffers.slope[k], buffers.c2[k], buffers.c3[k]
        det = tp * tn * tn + tp * tp * t0 + t0 * t0 * tn - tp * tp * tn - tp * t0 * t0 - t0 * tn * tn
        a = ((t0 - tn) * sp + (tn - tp) * s0 + (tp - t0) * sn) / det
        b = ((s0 - sn) * (tp * tp) + (sn - sp) * (t0 * t0) + (sp - s0) * (tn * tn)) / det
        c = (t0 * tn * (t0 - tn) * sp + tn * tp * (tn - tp) * s0 + tp * t0 * (tp - t0) * sn) / det
        a = a if a != 0.0 else 1e-14
        vertex = -0.5 * b / a
        owned = (vertex < t0 + 0.5 * (tn - t0)) & (vertex >= t0 - 0.5 * (t0 - tp))
        buffers.slope[k], buffers.c2[k] = vertex, a * vertex * vertex + b * vertex + c
        buffers.c3[k] = a if owned else 0.0


@kernel
def parabolic_extrema(x: Pointer, n: int, times: Pointer, buffers: Buffers) -> tuple[Span, Span]:
    """Store the vertices as knots, and return the spans of the maxima and the minima. They may not alternate."""
    found = recast(buffers.secant, np.uint16)
    last_max, last_min = -2, -1
    for start in range(1, n - 1, _CHUNK):
        stop = min(start + _CHUNK, n - 1)
        origin = times[start] if abs(times[stop]) > _FAR else 0.0
        reach = max(abs(times[start - 1] - origin), abs(times[stop] - origin))
        count = 0
        for k in range(_candidates(x, start, stop, reach, found)):
            i = start + found[k]
            before, after = i - 1, i + 1
            if x[before] == x[i] or x[after] == x[i]:  # Of a plateau, only the two ends count.
                if x[before] == x[after]:
                    continue
                while before > 0 and x[before - 1] == x[before] == x[i]:
                    before -= 1
                while after < n - 1 and x[after + 1] == x[after] == x[i]:
                    after += 1
            buffers.upper[count], buffers.slope[count] = times[before] - origin, x[before]
            buffers.lower[count], buffers.c2[count] = times[i] - origin, x[i]
            buffers.gap[count], buffers.c3[count] = times[after] - origin, x[after]
            count += 1

        _vertices(buffers, count)
        for k in range(count):
            is_max, is_min = buffers.c3[k] < 0.0, buffers.c3[k] > 0.0
            place = last_max + 2 if is_max else last_min + 2
            buffers.t[place], buffers.y[place] = buffers.slope[k] + origin, buffers.c2[k]
            last_max, last_min = last_max + 2 * is_max, last_min + 2 * is_min
    return (0, last_max), (1, last_min)
