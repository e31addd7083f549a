"""The fast route's not-a-knot cubic splines, for both envelopes at once.

With h the gaps between knots and d the secants, a sixth of the second derivative, e, solves

    h[i-1] e[i-1] + 2 (h[i-1] + h[i]) e[i] + h[i] e[i+1] = d[i] - d[i-1].

Elimination is a chain of dependent steps, so four run side by side in one vector: each envelope from each end,
to meet in the middle. The equation holds for time running either way, with h negative from the far end.
"""

from .jit import kernel
from .layout import Buffers, Span
from .simd import (
    Pointer,
    Vector,
    always_inline,
    fma,
    halves,
    join,
    load,
    never_inline,
    skip,
    splat,
    store,
    vector_of,
)

_FEWEST_KNOTS = 12  # With fewer, an elimination would run into the other end's special row.

# Scratch, four values for each step of the eliminations: factors, offsets, inverse gaps and secants.
Rows = tuple[Pointer, Pointer, Pointer, Pointer]
# The pieces' slopes, and their coefficients of u² and u³.
Coefficients = tuple[Pointer, Pointer, Pointer]


@kernel
def _both_ends(values: Pointer, step: int, count: int) -> Vector:
    return join(load(values, 2 * step, 2), load(values, count - 2 - 2 * step, 2))


@kernel
def _eliminate(t: Pointer, y: Pointer, count: int, steps: int, rows: Rows) -> None:
    """Bring the row of each knot but the outermost to ``e = offset - factor * (the next e inward)``.

    A pivot is a ratio of consecutive minors, which follow a linear recurrence; carrying the minors takes the
    slow division off the chain.
    """
    factors, offsets, inverses, secants = rows
    time, value = _both_ends(t, 1, count), _both_ends(y, 1, count)
    outer = time - _both_ends(t, 0, count)
    inverse = 1.0 / outer
    before = (value - _both_ends(y, 0, count)) * inverse
    store(inverses, 0, inverse)
    store(secants, 0, before)

    # The third derivative does not jump at the second knot, which takes the first out of its row.
    next_time, next_value = _both_ends(t, 2, count), _both_ends(y, 2, count)
    gap = next_time - time
    inverse, scale = 1.0 / gap, 1.0 / (fma(2.0, gap, outer) * (gap + outer))
    secant = (next_value - value) * inverse
    factor, offset = (gap - outer) * (gap + outer) * scale, (secant - before) * gap * scale
    store(factors, 0, factor)
    store(offsets, 0, offset)

    for block in range(1, steps, 16):
        minor, coupled, carried = splat(1.0, 4), factor, offset  # Rescaled, before the minors overflow.
        for k in range(block, min(block + 16, steps)):
            store(inverses, 4 * k, inverse)
            store(secants, 4 * k, secant)
            time, value, outer, before = next_time, next_value, gap, secant
            next_time, next_value = _both_ends(t, k + 2, count), _both_ends(y, k + 2, count)
            gap = next_time - time
            inverse = 1.0 / gap
            secant = (next_value - value) * inverse
            carried = fma(-outer, carried, (secant - before) * minor)
            width = outer + gap
            coupled, minor = gap * minor, fma(width + width, minor, -outer * coupled)
            scale = 1.0 / minor
            factor, offset = coupled * scale, carried * scale
            store(factors, 4 * k, factor)
            store(offsets, 4 * k, offset)


@kernel
def _facing(values: Pointer, count: int, steps: int) -> Vector:
    """For each elimination's last knot, the entry that the opposite elimination has for the next knot inward."""
    near, far = (
        count - 5 - 2 * steps,
        count - 6 - 2 * steps,
    )  # How far those are from the other end's first row
    near, far = 4 * (near >> 1) + (near & 1), 4 * (far >> 1) + (far & 1)
    return vector_of(values[near ^ 3], values[far ^ 3], values[far], values[near])


@kernel
def _store_pieces(
    outer: Vector, inner: Vector, gap: Vector, k: int, count: int, rows: Rows, out: Coefficients
) -> None:
    inverse, secant = load(rows[2], 4 * k, 4), load(rows[3], 4 * k, 4)
    start = join(halves(outer)[0], halves(inner)[1])
    slope = fma(gap * vector_of(-1.0, -1.0, 1.0, 1.0), outer + inner + start, secant)
    top, bottom = 2 * k, count - 4 - 2 * k
    c1, c2, c3 = halves(slope), halves(3.0 * start), halves((inner - outer) * inverse)
    store(out[0], top, c1[0])
    store(out[1], top, c2[0])
    store(out[2], top, c3[0])
    store(out[0], bottom, c1[1])
    store(out[1], bottom, c2[1])
    store(out[2], bottom, c3[1])


@kernel
def _fit_together(t: Pointer, y: Pointer, count: int, rows: Rows, out: Coefficients) -> None:
    always_inline()
    steps = (count + 1) >> 2
    factors, offsets = rows[0], rows[1]
    _eliminate(t, y, count, steps, rows)
    factor, offset = load(factors, 4 * steps - 4, 4), load(offsets, 4 * steps - 4, 4)
    inner = fma(-factor, _facing(offsets, count, steps), offset) / fma(
        -factor, _facing(factors, count, steps), 1.0
    )
    beyond, time = inner, _both_ends(t, steps, count)
    for k in range(steps - 1, 0, -1):
        outer = fma(-load(factors, 4 * k - 4, 4), inner, load(offsets, 4 * k - 4, 4))
        outer_time = _both_ends(t, k, count)
        _store_pieces(outer, inner, time - outer_time, k, count, rows, out)
        beyond, inner, time = inner, outer, outer_time
    gap = time - _both_ends(t, 0, count)
    _store_pieces(fma(inner - beyond, gap * load(rows[2], 4, 4), inner), inner, gap, 0, count, rows, out)


@kernel
def _fit_one(t: Pointer, y: Pointer, first: int, last: int, out: Coefficients) -> None:
    """One envelope with few knots, by plain elimination."""
    never_inline()
    secant, e, factor = out
    for i in range(first, last, 2):
        secant[i] = (y[i + 2] - y[i]) / (t[i + 2] - t[i])
    natural = last - first < 6
    e[first] = e[last] = factor[first] = 0.0
    for i in range(first + 2, last, 2):
        below, above = t[i] - t[i - 2], t[i + 2] - t[i]
        diagonal = 2.0 * (below + above)
        if i == first + 2 and not natural:
            diagonal, above = diagonal + below * (1.0 + below / above), above - below * below / above
        if i == last - 2 and not natural:
            diagonal, below = diagonal + above * (1.0 + above / below), below - above * above / below
        scale = 1.0 / (diagonal - below * factor[i - 2])
        factor[i], e[i] = above * scale, (secant[i] - secant[i - 2] - below * e[i - 2]) * scale
    for i in range(last - 4, first, -2):
        e[i] -= factor[i] * e[i + 2]
    for end, inward in ((first, 2), (last, -2)):
        near, far = end + inward, end + 2 * inward
        if not natural:
            e[end] = e[near] + (e[near] - e[far]) * (t[near] - t[end]) / (t[far] - t[near])
    for i in range(first, last, 2):
        gap = t[i + 2] - t[i]
        secant[i], e[i], factor[i] = (
            secant[i] - gap * (2.0 * e[i] + e[i + 2]),
            3.0 * e[i],
            (e[i + 2] - e[i]) / gap,
        )


@kernel
def fit_cubic(spans: tuple[Span, Span], buffers: Buffers) -> int:
    """Find the pieces ``y + slope u + c2 u² + c3 u³``, where u is the time since the piece's first knot.

    The piece from knot k is stored at k minus the result. As in PyEMD, the spline through only three knots
    is the natural one.
    """
    always_inline()
    (upper_first, upper_last), (lower_first, lower_last) = spans
    base = min(upper_first, lower_first)
    count = max(upper_last, lower_last) - base + 1
    t, y, out = skip(buffers.t, base), skip(buffers.y, base), (buffers.slope, buffers.c2, buffers.c3)
    if count >= _FEWEST_KNOTS and abs(upper_first - lower_first) == abs(upper_last - lower_last) == 1:
        rows = buffers.upper, buffers.lower, buffers.gap, buffers.secant
        _fit_together(t, y, count, rows, out)
    else:
        _fit_one(t, y, upper_first - base, upper_last - base, out)
        _fit_one(t, y, lower_first - base, lower_last - base, out)
    return base
