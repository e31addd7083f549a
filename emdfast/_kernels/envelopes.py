"""From knots to sampled envelopes, one tile of the signal at a time."""

from .cubic import cubic_slopes
from .jit import kernel
from .layout import CUBIC, LINEAR, LINEAR_BSPLINE, Buffers, Span
from .local_slopes import local_slopes
from .simd import Pointer, Vector, fma, less_bits, load, popcount, ramp, skip, store, width_of

# Knots fitted beyond each side of a tile. A knot's pull on a cubic spline falls by 2 + sqrt(3) per knot
# (Demko, Moss and Smith, 1984), so the cut moves the envelope by less than a rounding error.
HALO = 32


@kernel
def _fit(t: Pointer, y: Pointer, size: int, spans: tuple[Span, Span], spline: int, buffers: Buffers) -> None:
    """Find the pieces ``y + slope u + c2 u² + c3 u³``, where u is the time since the piece's first knot."""
    g, d, slope, c2, c3 = buffers.inverse_gap, buffers.secant, buffers.slope, buffers.c2, buffers.c3
    for i in range(0, size, 8):
        inverse_gap = 1.0 / (load(t, i + 2, 8) - load(t, i, 8))
        store(g, i, inverse_gap)
        store(d, i, (load(y, i + 2, 8) - load(y, i, 8)) * inverse_gap)

    if spline == CUBIC:
        cubic_slopes(buffers, size, spans)
    else:
        for lane in range(2):
            local_slopes(spline, buffers, spans[lane][0], spans[lane][1])

    for i in range(0, size, 8):
        inverse_gap, secant = load(g, i, 8), load(d, i, 8)
        start = secant - load(slope, i, 8)
        bend = (load(slope, i + 2, 8) - secant - start) * inverse_gap
        store(c2, i, fma(start, inverse_gap, -bend))
        store(c3, i, bend * inverse_gap)


@kernel
def _piece(y: Pointer, buffers: Buffers, k: int, u: Vector) -> Vector:
    return fma(fma(fma(buffers.c3[k], u, buffers.c2[k]), u, buffers.slope[k]), u, y[k])


@kernel
def _draw(
    out: Pointer, start: int, stop: int, t: Pointer, y: Pointer, span: Span, buffers: Buffers, u: Vector
) -> None:
    """Sample the pieces in `span` from `start` to `stop`, when knots fall on samples. `u` is a ramp.

    Stores run past the end of each piece, and the next piece overwrites the excess. With vectors longer than
    most pieces, the inner loop rarely runs, and its exit is rarely mispredicted.
    """
    first, last = span
    width = width_of(u)
    at = int(t[first + 2]) if first + 2 < last else stop
    for i in range(start, at, width):
        store(out, i, _piece(y, buffers, first, u + (i - t[first])))
    for k in range(first + 2, last, 2):
        end = int(t[k + 2]) if k + 2 < last else stop
        store(out, at, _piece(y, buffers, k, u))
        i, later = at + width, u
        while i < end:
            later = later + width
            store(out, i, _piece(y, buffers, k, later))
            i += width
        at = end


@kernel
def _draw_at(
    times: Pointer, n: int, out: Pointer, t: Pointer, y: Pointer, span: Span, buffers: Buffers
) -> None:
    """As `_draw`, for any knots and sample times. The end pieces reach as far as they must."""
    first, last = span
    at = 0
    for k in range(first, last, 2):
        while at < n:
            block = load(times, at, 8)
            store(out, at, _piece(y, buffers, k, block - t[k]))
            covered = popcount(less_bits(block, t[k + 2])) if k < last - 2 else 8
            at += covered
            if covered < 8:
                break


@kernel
def _draw_lines(
    times: Pointer | None,
    start: int,
    stop: int,
    out: Pointer,
    t: Pointer,
    y: Pointer,
    span: Span,
    bspline: bool,
) -> None:
    """Join the knots with straight lines, rounding as `numpy.interp` or as a first-degree B-spline does.

    On quantised signals such lines make neighbouring samples equal but for rounding, which then decides the
    next extrema. Only the same operations give the same IMFs.
    """
    first, last = span
    at = start
    for k in range(first, last, 2):
        gap = t[k + 2] - t[k]
        while at < stop:
            block = ramp(4) + at if times is None else load(times, at, 4)
            if bspline:
                store(
                    out, at, y[k] * (1.0 / gap * (t[k + 2] - block)) + y[k + 2] * (1.0 / gap * (block - t[k]))
                )
            else:
                store(out, at, (y[k + 2] - y[k]) / gap * (block - t[k]) + y[k])
            covered = popcount(less_bits(block, t[k + 2])) if k < last - 2 else 4
            at += covered
            if covered < 4:
                break


@kernel
def _covering(t: Pointer, span: Span, start: int, stop: int) -> Span:
    """The knots of the pieces that hold the samples from `start` to `stop`."""
    return _piece_at(t, span, start), _piece_at(t, span, stop - 1) + 2


@kernel
def _piece_at(t: Pointer, span: Span, time: int) -> int:
    low, pieces = span[0], (span[1] - span[0]) >> 1
    while pieces > 1:
        half = pieces >> 1
        low = low + 2 * half if t[low + 2 * half] <= time else low
        pieces -= half
    return low


@kernel
def envelopes(
    start: int, stop: int, times: Pointer | None, spans: tuple[Span, Span], spline: int, buffers: Buffers
) -> None:
    """Write the envelopes from sample `start` to `stop` into `buffers.upper` and `buffers.lower`, from 0.

    With `times`, the tile must be the whole signal.
    """
    upper, lower = spans
    if times is None:
        upper, lower = _covering(buffers.t, upper, start, stop), _covering(buffers.t, lower, start, stop)
    upper_fit = max(upper[0] - 2 * HALO, spans[0][0]), min(upper[1] + 2 * HALO, spans[0][1])
    lower_fit = max(lower[0] - 2 * HALO, spans[1][0]), min(lower[1] + 2 * HALO, spans[1][1])

    # From here on, indices count from the tile's first knot.
    base = min(upper_fit[0], lower_fit[0]) & -2
    size = (max(upper_fit[1], lower_fit[1]) - base + 4) & -4
    t, y = skip(buffers.t, base), skip(buffers.y, base)
    fitted = (upper_fit[0] - base, upper_fit[1] - base), (lower_fit[0] - base, lower_fit[1] - base)
    straight = spline == LINEAR or spline == LINEAR_BSPLINE
    if not straight:
        _fit(t, y, size, fitted, spline, buffers)

    for lane in range(2):
        out, span = (buffers.lower, lower) if lane else (buffers.upper, upper)
        span = span[0] - base, span[1] - base
        out = skip(out, -start)
        if straight:
            _draw_lines(times, start, stop, out, t, y, span, spline == LINEAR_BSPLINE)
        elif times is not None:
            _draw_at(times, stop, out, t, y, span, buffers)
        else:
            spacing = 2 * (stop - start) / (span[1] - span[0])
            if spacing < 3.4:
                _draw(out, start, stop, t, y, span, buffers, ramp(4))
            elif spacing < 7.5:
                _draw(out, start, stop, t, y, span, buffers, ramp(8))
            else:
                _draw(out, start, stop, t, y, span, buffers, ramp(16))
