"""Subtracting the envelopes' mean without sampling either: the fast route, for cubic splines through samples.

Such knots alternate, so from knot j to knot j + 1 one envelope is on the piece that starts at j, and the other
on the piece from j - 1.
"""

from typing import NamedTuple

import numpy as np

from .cubic import fit_cubic
from .jit import kernel, target_has
from .layout import Buffers, Span
from .simd import (
    Pointer,
    Vector,
    fma,
    load,
    never_inline,
    pick,
    ramp,
    recast,
    skip,
    splat,
    store,
    store_as_int32,
    transpose,
)

# A tile has at least this many samples, and otherwise about half as many knots: few enough for the knots'
# coefficients to stay in the L2 cache.
TILE = 4096

# Knots fitted beyond each side of a tile. A knot's pull on a cubic spline falls by 2 + sqrt(3) per knot of
# its own envelope (Demko, Moss and Smith, 1984), so the cut moves the mean by less than a rounding error.
_HALO = 64


class _Tile(NamedTuple):
    start: int  # samples
    stop: int
    first: int  # the knots at or before the first and the last sample
    last: int
    t: Pointer  # numbered as the fitted pieces are
    y: Pointer
    at: Pointer  # `t` in int32. A branch on it is settled while the floating-point units are still busy.


@kernel
def _mark_knots(tile: _Tile, room: Pointer) -> Pointer:
    """Return a byte for each of the tile's samples, which is 1 where the sample after it starts a piece."""
    for i in range(0, (tile.stop - tile.start) // 8 + 2, 4):
        store(room, i, splat(0.0, 4))
    marks = recast(room, np.uint8)
    for j in range(tile.first + 1, tile.last + 1):
        marks[tile.at[j] - tile.start - 1] = 1
    return marks


@kernel
def _both(tile: _Tile, buffers: Buffers, j: int, now: Vector) -> Vector:
    """Both envelopes at one time, which lies between knots j and j + 1."""
    c1, c2, c3 = load(buffers.slope, j - 1, 2), load(buffers.c2, j - 1, 2), load(buffers.c3, j - 1, 2)
    u = now - load(tile.t, j - 1, 2)
    return fma(fma(fma(c3, u, c2), u, c1), u, load(tile.y, j - 1, 2))


@kernel
def _sample_by_sample(x: Pointer, out: Pointer, tile: _Tile, buffers: Buffers) -> None:
    """For dense knots, where a loop over pieces would mispredict their lengths: no branches at all."""
    never_inline()
    marks = skip(_mark_knots(tile, buffers.upper), -tile.start)
    j, now = tile.first, splat(tile.start, 2)
    for i in range(tile.start, tile.stop, 2):
        even = _both(tile, buffers, j, now)
        j += marks[i]
        one, other = transpose(even, _both(tile, buffers, j, now + 1.0))
        j += marks[i + 1]
        store(out, i, load(x, i, 2) - fma(0.5, one, 0.5 * other))  # A plain sum becomes x86's slow hadd.
        now = now + 2.0


@kernel
def _merge(tile: _Tile, buffers: Buffers) -> None:
    """Replace piece j by the sum of pieces j and j - 1, with its constant term in `buffers.secant`."""
    never_inline()
    t, y, c1, c2, c3 = tile.t, tile.y, buffers.slope, buffers.c2, buffers.c3
    for j in range(tile.last & -4, tile.first - 4, -4):
        # Synthetic division moves the earlier piece's origin to knot j.
        shift, third = load(t, j, 4) - load(t, j - 1, 4), load(c3, j - 1, 4)
        step = third * shift
        second = step + load(c2, j - 1, 4)
        first = fma(second, shift, load(c1, j - 1, 4))
        store(buffers.secant, j, load(y, j, 4) + fma(first, shift, load(y, j - 1, 4)))
        store(c1, j, load(c1, j, 4) + fma(second + step, shift, first))
        store(c2, j, load(c2, j, 4) + fma(2.0, step, second))
        store(c3, j, load(c3, j, 4) + third)


@kernel
def _block_by_block(x: Pointer, out: Pointer, tile: _Tile, buffers: Buffers) -> None:
    """For dense knots with AVX-512: each of 8 samples picks its own from the next 8 pieces, with no branch."""
    never_inline()
    _merge(tile, buffers)
    marks = recast(_mark_knots(tile, buffers.upper), np.int64)
    j, now = tile.first, ramp(8) + tile.start
    for block in range((tile.stop - tile.start + 7) >> 3):
        passed = marks[block] * 0x0101010101010101  # The running sums of 8 bytes.
        i, lanes = tile.start + 8 * block, passed << 8
        u = now - pick(load(tile.t, j, 8), lanes)
        c0, c1 = pick(load(buffers.secant, j, 8), lanes), pick(load(buffers.slope, j, 8), lanes)
        c2, c3 = pick(load(buffers.c2, j, 8), lanes), pick(load(buffers.c3, j, 8), lanes)
        store(out, i, fma(-0.5, fma(fma(fma(c3, u, c2), u, c1), u, c0), load(x, i, 8)))
        j, now = j + (passed >> 56), now + 8.0


@kernel
def _piece_by_piece(x: Pointer, out: Pointer, tile: _Tile, buffers: Buffers) -> None:
    """For sparse knots. Stores run past the end of each piece, and the next piece overwrites the excess."""
    never_inline()
    _merge(tile, buffers)
    i, u = tile.start, ramp(8) + (tile.start - tile.t[tile.first])
    tile.at[tile.last + 1] = tile.stop
    for j in range(tile.first, tile.last + 1):
        c0, c1, c2, c3 = buffers.secant[j], buffers.slope[j], buffers.c2[j], buffers.c3[j]
        end = tile.at[j + 1]
        while i < end:
            store(out, i, fma(-0.5, fma(fma(fma(c3, u, c2), u, c1), u, c0), load(x, i, 8)))
            i, u = i + 8, u + 8.0
        i, u = end, ramp(8)


# What serves dense knots, and below how many samples per knot it beats `_piece_by_piece`.
_dense, _DENSE_SPACING = (_block_by_block, 12.0) if target_has("avx512f") else (_sample_by_sample, 4.5)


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
def subtract_mean(x: Pointer, out: Pointer, n: int, spans: tuple[Span, Span], buffers: Buffers) -> None:
    """Write `x` less the mean of its envelopes to `out`, which may overlap `x` if it starts `SLIDE` earlier."""
    (upper_first, upper_last), (lower_first, lower_last) = spans
    low, high = max(upper_first, lower_first), min(upper_last, lower_last) - 1
    length = max(TILE, n * (TILE // 2) // max(high - low, 1) & -8)
    for start in range(0, n, length):
        stop = min(start + length, n)
        first = _knot_before(buffers.t, low, high if start else min(high, 1), start)
        last = _knot_before(buffers.t, first, high, stop - 1)
        before, after = (first - _HALO) & -2, (last + _HALO) & -2
        upper = max(upper_first, before | upper_first & 1), min(upper_last, after | upper_first & 1)
        lower = max(lower_first, before | lower_first & 1), min(lower_last, after | lower_first & 1)
        base = fit_cubic((upper, lower), buffers)

        t, y, at = skip(buffers.t, base), skip(buffers.y, base), recast(buffers.lower, np.int32)
        tile = _Tile(start, stop, first - base, last - base, t, y, at)
        for j in range(tile.first + 1, tile.last + 1, 8):
            store_as_int32(at, j, load(t, j, 8))
        if stop - start < _DENSE_SPACING * (last - first + 1):
            _dense(x, out, tile, buffers)
        else:
            _piece_by_piece(x, out, tile, buffers)
