"""Sampling each envelope in full: the general route, for any knots, times and spline."""

from .jit import kernel
from .layout import LINEAR, LINEAR_BSPLINE, Buffers, Span
from .pieces import cubic, fit
from .simd import Pointer, less_bits, load, popcount, ramp, store


@kernel
def sample_envelopes(n: int, times: Pointer | None, spans: tuple[Span, Span], spline: int, buffers: Buffers) -> None:
    """Fill `buffers.upper` and `buffers.lower`. The end pieces reach as far as they must.

    On quantised signals, straight lines make neighbouring samples equal but for rounding, which then decides
    the next extrema. So they round just as `numpy.interp`, or SciPy's first-degree B-spline, does.
    """
    t, y = buffers.t, buffers.y
    base = 0 if spline >= LINEAR else fit(spans, spline, buffers)
    for lane in range(2):
        out, (first, last) = buffers.lower if lane else buffers.upper, spans[lane]
        at = 0
        for k in range(first, last, 2):
            gap, i = t[k + 2] - t[k], k - base
            while at < n:
                now = ramp(8) + at if times is None else load(times, at, 8)
                if spline == LINEAR:
                    values = (y[k + 2] - y[k]) / gap * (now - t[k]) + y[k]
                elif spline == LINEAR_BSPLINE:
                    values = y[k] * (1.0 / gap * (t[k + 2] - now)) + y[k + 2] * (1.0 / gap * (now - t[k]))
                else:
                    values = cubic(y[k], buffers.slope[i], buffers.c2[i], buffers.c3[i], now - t[k])
                store(out, at, values)  # The next piece overwrites what lies beyond this one.
                covered = popcount(less_bits(now, t[k + 2])) if k < last - 2 else 8
                at += covered
                if covered < 8:
                    break
