"""From knots to the cubic pieces ``y + slope u + c2 u² + c3 u³``, where u is the time since a knot."""

from .cubic import cubic_slopes
from .jit import kernel
from .layout import CUBIC, Buffers, Span
from .local_slopes import local_slopes
from .simd import Pointer, Vector, fma, halves, join, load, skip, splat, store


@kernel
def fit(spans: tuple[Span, Span], spline: int, buffers: Buffers) -> int:
    """Fit both envelopes through the knots in `spans`. The piece from knot k is at k minus the result."""
    g, d, slope, c2, c3 = buffers.inverse_gap, buffers.secant, buffers.slope, buffers.c2, buffers.c3
    (upper_first, upper_last), (lower_first, lower_last) = spans
    base = min(upper_first, lower_first) & -2
    size = (max(upper_last, lower_last) - base + 4) & -4
    t, y = skip(buffers.t, base), skip(buffers.y, base)

    # The cubic spline's equations (see cubic.py) are set up here, for free, while the divider is busy.
    g_before = gd_before = splat(0.0, 2)
    for i in range(0, size, 2):
        inverse_gap = 1.0 / (load(t, i + 2, 2) - load(t, i, 2))
        secant = (load(y, i + 2, 2) - load(y, i, 2)) * inverse_gap
        store(g, i, inverse_gap)
        store(d, i, secant)
        store(c2, i, 2.0 * (g_before + inverse_gap))
        store(slope, i, 3.0 * (gd_before + inverse_gap * secant))
        g_before, gd_before = inverse_gap, inverse_gap * secant

    spans = (upper_first - base, upper_last - base), (lower_first - base, lower_last - base)
    if spline == CUBIC:
        cubic_slopes(buffers, size, spans)
    else:
        for lane in range(2):
            local_slopes(spline, buffers, spans[lane][0], spans[lane][1])

    for i in range(0, size, 8):
        inverse_gaps, secants = load(g, i, 8), load(d, i, 8)
        start = secants - load(slope, i, 8)
        bend = (load(slope, i + 2, 8) - secants - start) * inverse_gaps
        store(c2, i, fma(start, inverse_gaps, -bend))
        store(c3, i, bend * inverse_gaps)
    return base


@kernel
def cubic(c0: Vector, c1: Vector, c2: Vector, c3: Vector, u: Vector) -> Vector:
    """Horner's rule. The coefficients may be scalars."""
    return fma(fma(fma(c3, u, c2), u, c1), u, c0)
