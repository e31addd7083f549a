"""The mean of many envelopes, found without sampling any of them.

Let m be a sixth of a cubic spline's second derivative. It is linear between knots and has a *kink* at each.
Knots lie on samples, so with D the second difference from sample to sample,

    D m = kink,    D spline = 6 m + kink.

Both hold for a sum of splines too. An envelope therefore adds only its kinks to the sums, at a cost that follows
its knots and not the samples, and the sums are integrated once. Rounding errors would grow without bound in
that, so each envelope also adds its value and its m at an *anchor* every `SPAN` samples.
"""

from typing import NamedTuple

import numpy as np

from ..jit import entry, kernel
from ..simd import Pointer, Vector, fma, load, never_inline, pointer, recast, skip, splat, store
from .layout import (
    COUNT,
    FIRST_AXIS,
    HALO,
    KNOT_ROWS,
    LANES,
    LAST_AXIS,
    MOST_ANCHORS,
    MOST_KNOTS,
    SLAB,
    SPAN,
    TILE,
    Envelopes,
)


class _Fit(NamedTuple):
    """What all channels share of one envelope in one tile. `solve` gives the equations."""

    t: Pointer
    source: Pointer  # int64: where each knot's values are in a block
    inverse_gap: Pointer
    gain: Pointer
    before: Pointer
    after: Pointer
    minor: Pointer
    piece: Pointer  # int64, and like the next two for each anchor: the knot before it
    share: Pointer  # of the way to the next knot
    sag: Pointer  # the product of its distances to the two
    latest: Pointer  # int64: the last knot in the span before it, if there is one


@kernel
def _knots_before(knots: Pointer, count: int, time: int) -> int:
    """How many knots are not after `time`, which the first is not."""
    low = 0
    while count > 1:
        half = count >> 1
        low += half * (knots[low + half] <= time)
        count -= half
    return low + 1


@kernel
def _factorise(knots: Pointer, count: int, outline: Pointer, fit: _Fit) -> None:
    """Do the part of fitting a not-a-knot spline that depends only on the knots' times.

    At each inner knot, ``before m[k-1] + m[k] + after m[k+1] = gain (secant[k] - secant[k-1])``. Elimination
    divides these by pivots, which are ratios of successive minors, so no step waits for a division.
    """
    never_inline()
    t, gain, before, after, minor = fit.t, fit.gain, fit.before, fit.after, fit.minor
    first_axis, last_axis = outline[FIRST_AXIS], outline[LAST_AXIS]
    for k in range(count):
        time = knots[k]
        t[k] = time
        fit.source[k] = LANES * min(max(time, 2 * first_axis - time), 2 * last_axis - time)
    for k in range(1, count, 4):
        early, late = load(t, k, 4) - load(t, k - 1, 4), load(t, k + 1, 4) - load(t, k, 4)
        scale = 0.5 / (early + late)
        store(fit.inverse_gap, k - 1, 1.0 / early)
        store(gain, k, scale)
        store(before, k, early * scale)
        store(after, k, late * scale)

    last = count - 2
    before[1] = after[last] = 0.0
    if count > 3:  # As in `emd`, the spline through only three knots is the natural one.
        for k, inward, link in (1, 1, after), (last, -1, before):
            outer, inner = abs(t[k] - t[k - inward]), abs(t[k + inward] - t[k])
            link[k] = (inner - outer) / (outer + 2.0 * inner)
            gain[k] = inner / ((outer + inner) * (outer + 2.0 * inner))

    # A pivot is rarely below 0.75, so a tile's minors cannot underflow.
    older = newer = minor[0] = minor[1] = 1.0
    for k in range(2, last + 1):
        older, newer = newer, newer - before[k] * after[k - 1] * older
        minor[k] = newer
    for k in range(1, last + 1, 4):
        inverse_pivot = load(minor, k - 1, 4) / load(minor, k, 4)
        store(gain, k, load(gain, k, 4) * inverse_pivot)
        store(before, k, load(before, k, 4) * inverse_pivot)
        store(after, k, load(after, k, 4) * inverse_pivot)


@kernel
def _place_anchors(knots: Pointer, inside: tuple[int, int], start: int, stop: int, fit: _Fit) -> int:
    """Find each anchor among the knots, and return the number of anchors."""
    never_inline()
    anchors = (stop - start + SPAN - 1) // SPAN + 1
    for j in range(0, anchors, 4):
        store(recast(fit.latest, np.float64), j, splat(0.0, 4))
    for k in range(inside[0], inside[1]):
        fit.latest[np.uint64(knots[k] - start + SPAN - 1) // np.uint64(SPAN)] = k
    k = inside[0] - 1
    for j in range(anchors):
        k = max(k, fit.latest[j])
        time = min(start + j * SPAN, stop)
        since = time - fit.t[k]
        fit.piece[j], fit.share[j], fit.sag[j] = k, since * fit.inverse_gap[k], since * (fit.t[k + 1] - time)
    return anchors


@kernel
def _row(values: Pointer, index: int) -> Vector:
    return load(values, index * LANES, LANES)


@kernel
def _solve(x: Pointer, count: int, inside: tuple[int, int], fit: _Fit, m: Pointer, kinks: Pointer) -> None:
    """Find m for one block of channels, and add the kinks of the knots `inside` the tile to the sums."""
    never_inline()
    source, inverse_gap, last = fit.source, fit.inverse_gap, count - 1
    value = load(x, source[1], LANES)
    secant = (value - load(x, source[0], LANES)) * inverse_gap[0]
    known = zero = splat(0.0, LANES)
    for k in range(1, last):
        following = load(x, source[k + 1], LANES)
        leaving = (following - value) * inverse_gap[k]
        known = fma(fit.before[k], -known, (leaving - secant) * fit.gain[k])
        store(m, k * LANES, known)
        value, secant = following, leaving

    # `rise` is the slope of m beyond the knot that is known. Not-a-knot ends have no kink.
    natural = count == 3
    if natural:
        rise = -known * inverse_gap[1]
    else:
        rise = (known - fma(fit.after[last - 2], -known, _row(m, last - 2))) * inverse_gap[last - 2]
    store(m, last * LANES, zero if natural else fma(rise, fit.t[last] - fit.t[last - 1], known))
    for k in range(last - 1, max(inside[0] - 1, 0), -1):
        if k > 1:
            earlier = fma(fit.after[k - 1], -known, _row(m, k - 1))
        else:
            earlier = zero if natural else fma(rise, fit.t[0] - fit.t[1], known)
        store(m, (k - 1) * LANES, earlier)
        arriving = (known - earlier) * inverse_gap[k - 1]
        if k < inside[1]:
            at = np.int64(fit.t[k]) * LANES
            store(kinks, at, load(kinks, at, LANES) + (rise - arriving))
        known, rise = earlier, arriving


@kernel
def _add_anchors(x: Pointer, anchors: int, fit: _Fit, m: Pointer, sums: Pointer) -> None:
    """Add the envelope's m and its value at each anchor to `sums`, where the two alternate."""
    never_inline()
    for j in range(anchors):
        k, share = fit.piece[j], fit.share[j]
        left, right = _row(m, k), _row(m, k + 1)
        here = fma(share, right - left, left)
        value = load(x, fit.source[k], LANES)
        line = fma(share, load(x, fit.source[k + 1], LANES) - value, value)
        store(sums, 2 * j * LANES, _row(sums, 2 * j) + here)
        store(sums, (2 * j + 1) * LANES, _row(sums, 2 * j + 1) + fma(-fit.sag[j], left + right + here, line))


@kernel
def _integrate(bends: Pointer, steps: int, left: Vector, right: Vector, out: Pointer) -> None:
    """Write rows 0 to `steps` of what goes from `left` to `right` with the second differences `bends`."""
    slope = level = splat(0.0, LANES)
    for i in range(1, steps):
        slope = slope + _row(bends, i)
        store(out, i * LANES, level)
        level = level + slope
    slope = (right - left - level) / steps
    for i in range(1, steps):
        store(out, i * LANES, fma(float(i), slope, _row(out, i)) + left)
    store(out, 0, left)
    store(out, steps * LANES, right)


@kernel
def _sample(
    kinks: Pointer, sums: Pointer, steps: int, rows: int, scale: float, room: Pointer, out: Pointer
) -> None:
    """Write the first `rows` samples of the summed envelopes, times `scale`, in a tile `steps` long."""
    never_inline()
    for i in range(0, steps, SPAN):
        span, bends, ends = min(SPAN, steps - i), skip(kinks, i * LANES), skip(sums, i // SPAN * 2 * LANES)
        _integrate(bends, span, _row(ends, 0), _row(ends, 2), room)
        for k in range(1, span):
            store(bends, k * LANES, fma(6.0, _row(room, k), _row(bends, k)))
        _integrate(bends, span, _row(ends, 1), _row(ends, 3), room)
        for k in range(min(span + 1, rows - i)):
            store(out, (i + k) * LANES, _row(room, k) * scale)


@kernel
def _clear(values: Pointer, rows: int) -> None:
    for i in range(rows):
        store(values, i * LANES, splat(0.0, LANES))


@entry()
def average_envelopes(
    modes: np.ndarray,
    envelopes: Envelopes,
    chosen: tuple[int, int],
    tile: int,
    means: np.ndarray,
    scratch: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Write the mean of the `chosen` range of envelopes, or zero if there are none, to `means`.

    The pieces of work from `first` to `stop` are each one slab of channels in `tile` steps of a recording.
    Each adds its envelopes in order, so the result cannot depend on who did which.
    """
    _, blocks, n, _ = modes.shape
    _, per_recording, room = envelopes.knots.shape
    tiles, slabs = (n - 2) // tile + 1, (blocks - 1) // SLAB + 1
    at = pointer(scratch)
    fit = _Fit(
        at, recast(skip(at, MOST_KNOTS), np.int64), skip(at, 2 * MOST_KNOTS), skip(at, 3 * MOST_KNOTS),
        skip(at, 4 * MOST_KNOTS), skip(at, 5 * MOST_KNOTS), skip(at, 6 * MOST_KNOTS),
        recast(skip(at, 7 * MOST_KNOTS), np.int64), skip(at, 8 * MOST_KNOTS), skip(at, 9 * MOST_KNOTS),
        recast(skip(at, 10 * MOST_KNOTS), np.int64),
    )  # fmt: skip
    m = skip(at, KNOT_ROWS * MOST_KNOTS)
    sums, sums_size = skip(m, MOST_KNOTS * LANES), 2 * MOST_ANCHORS * LANES
    kinks, kinks_size = skip(sums, SLAB * sums_size), (TILE + 1) * LANES

    for piece in range(first, stop):
        recording, part = divmod(piece, tiles * slabs)
        start, block = part // slabs * tile, part % slabs * SLAB
        end, width = min(start + tile, n - 1), min(SLAB, blocks - block)
        origin = (recording * blocks + block) * n * LANES
        for b in range(width):
            _clear(skip(sums, b * sums_size), 2 * ((end - start) // SPAN + 2))
            _clear(skip(kinks, b * kinks_size), end - start)

        added = 0
        for index in range(recording * per_recording + chosen[0], recording * per_recording + chosen[1]):
            outline = skip(pointer(envelopes.outlines), 3 * index)
            knots, total = skip(pointer(envelopes.knots), room * index), np.int64(outline[COUNT])
            if total == 0:
                continue
            added += 1
            low, high = _knots_before(knots, total, start), _knots_before(knots, total, end - 1)
            base = max(low - HALO, 0)
            knots, count, inside = (
                skip(knots, base),
                min(high + HALO, total) - base,
                (low - base, high - base),
            )
            _factorise(knots, count, outline, fit)
            anchors = _place_anchors(knots, inside, start, end, fit)
            for b in range(width):
                x = skip(pointer(modes), origin + b * n * LANES)
                _solve(x, count, inside, fit, m, skip(kinks, b * kinks_size - start * LANES))
                _add_anchors(x, anchors, fit, m, skip(sums, b * sums_size))

        rows = end - start + (end == n - 1)  # A tile's last anchor is the next one's first sample.
        for b in range(width):
            out = skip(pointer(means), origin + (b * n + start) * LANES)
            own_kinks, own_sums = skip(kinks, b * kinks_size), skip(sums, b * sums_size)
            _sample(own_kinks, own_sums, end - start, rows, 1.0 / max(added, 1), m, out)
