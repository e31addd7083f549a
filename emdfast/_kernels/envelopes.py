"""Sampling each envelope in full: the general route, for any knots, times and spline.

Straight, flat or mirrored pieces make samples equal but for rounding, above all on quantised signals, and
parabolic extrema amplify rounding. It then decides the next knots, so only the same operations in the same
order give the same IMFs: this route rounds as SciPy and NumPy do on x86-64, without fused multiply-adds.
"""

import math

from .jit import kernel
from .layout import AKIMA, CUBIC, LINEAR, LINEAR_BSPLINE, PCHIP, Buffers, Span
from .simd import Pointer, load, store
from .slopes import akima_slopes, cubic_slopes, gradient_slopes, pchip_slopes


@kernel
def _fit(spans: tuple[Span, Span], spline: int, buffers: Buffers) -> None:
    """Find the pieces ``y + slope u + c2 u² + c3 u³``, where u is the time since the piece's first knot."""
    t, y, h, d, slope = buffers.t, buffers.y, buffers.gap, buffers.secant, buffers.slope
    start, stop = min(spans[0][0], spans[1][0]) & -4, max(spans[0][1], spans[1][1])
    for i in range(start, stop, 4):
        gap = load(t, i + 2, 4) - load(t, i, 4)
        store(h, i, gap)
        store(d, i, (load(y, i + 2, 4) - load(y, i, 4)) / gap)
    if spline >= LINEAR:
        return

    if spline == CUBIC:
        cubic_slopes(buffers, spans)
    for lane in range(0 if spline == CUBIC else 2):
        first, last = spans[lane]
        slope[first], slope[last] = d[first], d[last - 2]
        if last - first < 4:
            continue
        if spline == PCHIP:
            pchip_slopes(buffers, first, last)
        elif spline == AKIMA:
            akima_slopes(buffers, first, last)
        else:
            gradient_slopes(buffers, first, last)

    for i in range(start, stop, 4):
        gap, secant, leaving = load(h, i, 4), load(d, i, 4), load(slope, i, 4)
        bend = (leaving + load(slope, i + 2, 4) - 2.0 * secant) / gap
        store(buffers.c2, i, (secant - leaving) / gap - bend)
        store(buffers.c3, i, bend / gap)


@kernel
def _first_sample_from(time: float, at: int, n: int, times: Pointer) -> int:
    """The first sample that is not before `time`, searching from `at`. The smallest step in `times` is 1."""
    if times[n - 1] != n - 1:
        while at < n and times[at] < time:
            at += 1
        return at
    return math.ceil(min(time, n)) if time > at else at


@kernel
def sample_envelopes(n: int, times: Pointer, spans: tuple[Span, Span], spline: int, buffers: Buffers) -> None:
    """Fill `buffers.upper` and `buffers.lower`. The end pieces reach as far as they must."""
    t, y = buffers.t, buffers.y
    _fit(spans, spline, buffers)
    for lane in range(2):
        out, (first, last) = buffers.lower if lane else buffers.upper, spans[lane]
        at = 0
        for k in range(first, last, 2):
            end = _first_sample_from(t[k + 2], at, n, times) if k < last - 2 else n
            while at < end:
                now = load(times, at, 8)
                u = now - t[k]
                if spline == LINEAR:
                    values = buffers.secant[k] * u + y[k]
                elif spline == LINEAR_BSPLINE:
                    weight = 1.0 / buffers.gap[k]
                    values = y[k] * (weight * (t[k + 2] - now)) + y[k + 2] * (weight * u)
                else:
                    values = (
                        y[k] + buffers.slope[k] * u + buffers.c2[k] * (u * u) + buffers.c3[k] * (u * u * u)
                    )
                store(out, at, values)  # The next piece overwrites what lies beyond this one.
                at += 8
            at = end
