"""Aligning, comparing and averaging beats.

A signal is cut into cells of a few samples, and `beat` says to which beat each cell belongs. It comes in `FINE`
rows, row k being read k / `FINE` of a sample later, and each row is followed by `PAD` values. `lags` has a row
for each neighbour and a column for each beat, in steps of 1 / `FINE` of a sample.
"""

import numpy as np

from ...._kernels.jit import entry, kernel
from ...._kernels.simd import Pointer, first_lanes, fma, halves, load, pointer, skip, splat, store

FINE = 4
PAD = 8
FAR = 1e30  # the distance to a stretch that lies outside the signal
ABSENT = 2**40  # the lag to a neighbour that does not exist: it leads outside any signal
RANKS = 3  # how many of each cell's least distances are kept


@entry()
def align(around: np.ndarray, peaks: np.ndarray, slack: int, scratch: np.ndarray, lags: np.ndarray) -> None:
    """Find the lags that align each QRS complex with those before and after it, in least squares.

    `around` is (beats, leads, samples): each complex, with `slack` more samples on each side and then `PAD`.
    `scratch` holds ``2 * slack + 1 + PAD`` values.
    """
    beats, leads, length = around.shape
    width, reach, misfit = length - 2 * slack - PAD, len(lags) // 2, pointer(scratch)
    for beat in range(beats):
        for row in range(2 * reach):
            other = beat + row - reach + (row >= reach)
            if not 0 <= other < beats:
                lags[row, beat] = ABSENT
                continue
            for shift in range(0, 2 * slack + 1, 8):
                total = splat(0.0, 8)
                for lead in range(leads):
                    own = skip(pointer(around), (beat * leads + lead) * length + slack)
                    moved = skip(pointer(around), (other * leads + lead) * length + shift)
                    for i in range(width):
                        error = load(moved, i, 8) - own[i]
                        total = fma(error, error, total)
                store(misfit, shift, total)
            best = 1
            for shift in range(2, 2 * slack):
                if misfit[shift] < misfit[best]:
                    best = shift
            left, middle, right = misfit[best - 1], misfit[best], misfit[best + 1]
            vertex = min(max((left - right) / max(2 * (left + right - 2 * middle), 1e-24), -0.5), 0.5)
            lags[row, beat] = np.rint(FINE * (peaks[other] - peaks[beat] + best - slack + vertex))


@kernel
def _source(start: int, lag: int, cell: int, length: int) -> int:
    """Where in the fine rows the cell at `start` lies after a lag, or -1 if outside them."""
    at = start + lag // FINE
    return lag % FINE * length + at if 0 <= at <= length - PAD - cell else -1


@kernel
def _squared_distance(a: Pointer, b: Pointer, n: int) -> float:
    total = splat(0.0, 4)
    for i in range(0, n, 4):
        error = first_lanes(load(a, i, 4) - load(b, i, 4), n - i)
        total = fma(error, error, total)
    low, high = halves(total)
    return (low + high)[0] + (low + high)[1]


@entry()
def compare(
    fine: np.ndarray,
    beat: np.ndarray,
    lags: np.ndarray,
    half: int,
    scratch: np.ndarray,
    distances: np.ndarray,
    least: np.ndarray,
) -> None:
    """Measure the mean square from each cell, with `half` cells on each side, to the same after each lag.

    `distances` is (neighbours, cells), `least` is (`RANKS`, cells) and starts at `FAR`, and `scratch` is
    (2, cells + 2 * half) and starts at zero.
    """
    x, length, cells = pointer(fine), fine.shape[1], len(beat)
    cell = (length - PAD) // cells
    squares, outside = pointer(scratch), skip(pointer(scratch), scratch.shape[1])
    for row in range(len(lags)):
        lag, out = skip(pointer(lags), row * lags.shape[1]), skip(pointer(distances), row * cells)
        for c in range(cells):
            source = _source(c * cell, lag[pointer(beat)[c]], cell, length)
            out[c], outside[c], squares[half + c] = 0.0, FAR, 0.0
            if source >= 0:
                outside[c], squares[half + c] = (
                    0.0,
                    _squared_distance(skip(x, source), skip(x, c * cell), cell),
                )
        for k in range(2 * half + 1):
            for c in range(cells):
                out[c] += squares[c + k]
        for c in range(cells):
            out[c] = outside[c] = out[c] * (1 / (cell * (2 * half + 1))) + outside[c]
        for rank in range(RANKS):  # An insertion into each cell's sorted list.
            kept = skip(pointer(least), rank * cells)
            for c in range(cells):
                a, b = kept[c], outside[c]
                kept[c], outside[c] = (a, b) if a < b else (b, a)


@entry()
def add_up(
    fine: np.ndarray, beat: np.ndarray, lags: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """Sum each cell's neighbours with `weights` (neighbours, cells). `out` is as long as a row of `fine`."""
    x, length, cells = pointer(fine), fine.shape[1], len(beat)
    cell = (length - PAD) // cells
    for c in range(cells):
        lag, weight = skip(pointer(lags), beat[c]), skip(pointer(weights), c)
        for i in range(0, cell, 8):  # A store may run into the next cell, which comes later.
            total = splat(0.0, 8)
            for row in range(len(lags)):
                source = _source(c * cell, lag[row * lags.shape[1]], cell, length)
                if source >= 0:
                    total = fma(weight[row * cells], load(x, source + i, 8), total)
            store(pointer(out), c * cell + i, total)
