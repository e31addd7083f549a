"""The fast route's not-a-knot cubic splines, for both envelopes at once.

With g the inverse gaps between knots and d the secants, the slopes s solve the symmetric system

    g[i-1] s[i-1] + 2 (g[i-1] + g[i]) s[i] + g[i] s[i+1] = 3 (g[i-1] d[i-1] + g[i] d[i]).
"""

from .jit import kernel
from .layout import Buffers, Span
from .simd import Pointer, Vector, fma, halves, join, load, skip, splat, store


@kernel
def _close(buffers: Buffers, end: int, inward: int, beyond: int, natural: bool) -> None:
    """Write an envelope's end row, and rows that do nothing from there to index `beyond`."""
    g, d, diagonal, rhs = buffers.gap, buffers.secant, buffers.c2, buffers.slope
    gap = min(end, end + inward)
    if natural:
        diagonal[end], rhs[end] = 2.0 * g[gap], 3.0 * g[gap] * d[gap]
    else:  # The not-a-knot row, scaled to keep the system symmetric.
        share = g[gap] / (g[gap] + g[gap + inward])
        diagonal[end] = g[gap] * share
        rest = g[gap + inward] / (g[gap] + g[gap + inward])
        rhs[end] = g[gap] * ((2.0 + rest) * share * d[gap] + rest * rest * d[gap + inward])
    for row in range(end - inward, beyond, -inward):
        diagonal[row], rhs[row] = 1.0, 0.0
    for row in range(gap - inward, beyond - inward, -inward):
        g[row] = 0.0


@kernel
def _both_ends(values: Pointer, top: int, bottom: int) -> Vector:
    return join(load(values, top, 2), load(values, bottom, 2))


@kernel
def _straddle(earlier: Vector, later: Vector) -> Vector:
    return join(halves(earlier)[1], halves(later)[0])


@kernel
def _solve(buffers: Buffers, size: int) -> None:
    """Solve the rows below `size`, a multiple of 4, leaving the slopes where the right-hand side was.

    Elimination is a chain of dependent steps, so four run side by side in one vector: each envelope from
    each end, to meet in the middle. A pivot is a ratio of consecutive minors, which follow a linear
    recurrence; carrying the minors takes the slow division off the chain.
    """
    g, diagonal, slope = buffers.gap, buffers.c2, buffers.slope
    factors, offsets = buffers.c3, buffers.upper
    one = splat(1.0, 4)
    link = factor = offset = splat(0.0, 4)
    for block in range(0, size, 64):
        minor, coupled, carried = one, factor, offset  # Rescaled, before the minors underflow.
        for k in range(block, min(block + 64, size), 4):
            top = k >> 1
            bottom = size - 2 - top
            following = _both_ends(g, top, bottom - 2)
            carried = fma(-link, carried, _both_ends(slope, top, bottom) * minor)
            coupled, minor = following * minor, fma(_both_ends(diagonal, top, bottom), minor, -link * coupled)
            inverse = one / minor
            link, factor, offset = following, coupled * inverse, carried * inverse
            store(factors, k, factor)
            store(offsets, k, offset)

    # Each row now reads s = offset - factor * (the next s inward), and the middle two name each other.
    top_factor, bottom_factor = halves(factor)
    top_offset, bottom_offset = halves(offset)
    middle = (top_offset - top_factor * bottom_offset) / (1.0 - top_factor * bottom_factor)
    known = join(bottom_offset - bottom_factor * middle, middle)
    for k in range(size - 4, -4, -4):
        known = fma(-load(factors, k, 4), known, load(offsets, k, 4))
        from_top, from_bottom = halves(known)
        store(slope, k >> 1, from_top)
        store(slope, size - 2 - (k >> 1), from_bottom)


@kernel
def fit_cubic(spans: tuple[Span, Span], buffers: Buffers) -> int:
    """Find the pieces ``y + slope u + c2 u² + c3 u³``, where u is the time since the piece's first knot.

    The piece from knot k is stored at k minus the result. As in PyEMD, the spline through only three knots
    is the natural one.
    """
    g, d, slope, c2, c3 = buffers.gap, buffers.secant, buffers.slope, buffers.c2, buffers.c3
    base = min(spans[0][0], spans[1][0]) & -2
    size = (max(spans[0][1], spans[1][1]) - base + 4) & -4
    t, y = skip(buffers.t, base), skip(buffers.y, base)

    diagonal, rhs = c2, slope
    g_before = gd_before = splat(0.0, 4)
    for i in range(0, size, 4):
        inverse_gap = 1.0 / (load(t, i + 2, 4) - load(t, i, 4))
        secant = (load(y, i + 2, 4) - load(y, i, 4)) * inverse_gap
        weighted = inverse_gap * secant
        store(g, i, inverse_gap)
        store(d, i, secant)
        store(diagonal, i, 2.0 * (_straddle(g_before, inverse_gap) + inverse_gap))
        store(rhs, i, 3.0 * (_straddle(gd_before, weighted) + weighted))
        g_before, gd_before = inverse_gap, weighted
    for lane in range(2):
        first, last = spans[lane][0] - base, spans[lane][1] - base
        for end, inward, beyond in (first, 2, -1), (last, -2, size):
            _close(buffers, end, inward, beyond, last - first < 6)
    _solve(buffers, size)

    for i in range(0, size, 8):
        inverse_gaps, secants = load(g, i, 8), load(d, i, 8)
        start = secants - load(slope, i, 8)
        bend = (load(slope, i + 2, 8) - secants - start) * inverse_gaps
        store(c2, i, fma(start, inverse_gaps, -bend))
        store(c3, i, bend * inverse_gaps)
    return base
