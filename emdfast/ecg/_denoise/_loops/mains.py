"""Finding and fitting lines of hum. Each array has a row for each frame.

The fit is to a frame's curvature (its second differences), which is blind to the slow waves.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._kernels.jit import entry, kernel
from ...._kernels.simd import Pointer, Vector, fma, load, pointer, skip, splat, store
from .running import box_mean

SCRATCH_ROWS = 5
_RIDGE = 1e-6  # of the normal equations' trace: at half the sampling rate, the sine is all zeros


class Frames(NamedTuple):
    """The state of the fit. All but `fitted` are two samples shorter than a frame."""

    curvature: np.ndarray  # of what the fit leaves
    usable: np.ndarray  # 0 beside gaps, else 1
    weights: np.ndarray  # low on QRS complexes and bursts of noise
    fitted: np.ndarray


@kernel
def _middle(values: Pointer, n: int) -> float:
    """The value of rank ``n // 2``. For a hundred values, counting is quicker than sorting."""
    low, high = -np.inf, np.inf
    for i in range(n):
        value = values[i]
        if low < value < high:
            below = 0
            for k in range(n):
                below += values[k] < value
            low, high = (value, high) if below <= n // 2 else (low, value)
    return low


@kernel
def _weigh(
    curvature: Pointer, usable: Pointer, n: int, half: int, scratch: Pointer, weights: Pointer
) -> None:
    """Weigh each sample by the inverse of the power within `half` samples, plus that power's median."""
    for i in range(n):
        scratch[i] = curvature[i] * curvature[i]
    box_mean(scratch, n, half, weights)
    count, total = (n + half - 1) // half, 0.0
    for i in range(count):
        scratch[i] = weights[i * half]
        total += scratch[i]
    floor = abs(_middle(scratch, count)) + 1e-6 * abs(total) / count + 1e-30
    for i in range(n):
        weights[i] = usable[i] / (abs(weights[i]) + floor)


@kernel
def _fit(
    curvature: Pointer, weights: Pointer, n: int, omega: float, scratch: Pointer, fitted: Pointer
) -> None:
    """Move from `curvature` to `fitted` a line of `omega` radians a sample, whose size and phase may drift."""
    size = n + 2
    cos, sin, turn_cos, turn_sin = 1.0, 0.0, math.cos(omega), math.sin(omega)
    for i in range(size):
        ramp = i * (2 / (size - 1)) - 1
        scratch[4 * i], scratch[4 * i + 1] = cos, sin
        scratch[4 * i + 2], scratch[4 * i + 3] = ramp * cos, ramp * sin
        cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin

    # The normal equations, a row in each vector.
    g0 = g1 = g2 = g3 = moments = splat(0.0, 4)
    for i in range(n):
        basis = _bend(scratch, i)
        weighted = basis * weights[i]
        g0, g1 = fma(weighted, basis[0], g0), fma(weighted, basis[1], g1)
        g2, g3 = fma(weighted, basis[2], g2), fma(weighted, basis[3], g3)
        moments = fma(weighted, curvature[i], moments)
    gram = skip(scratch, 4 * size)
    for row, values in enumerate((g0, g1, g2, g3, moments)):
        store(gram, 4 * row, values)
    x = _solve(gram)

    wave = skip(scratch, 4 * size)
    for i in range(size):
        terms = load(scratch, 4 * i, 4) * x
        wave[i] = (terms[0] + terms[1]) + (terms[2] + terms[3])
        fitted[i] += wave[i]
    for i in range(n):
        curvature[i] -= wave[i] - 2 * wave[i + 1] + wave[i + 2]


@kernel
def _bend(waves: Pointer, i: int) -> Vector:
    return load(waves, 4 * i, 4) - 2.0 * load(waves, 4 * i + 4, 4) + load(waves, 4 * i + 8, 4)


@kernel
def _solve(gram: Pointer) -> Vector:
    """Solve four positive semi-definite equations, whose right side follows them, by Gauss and Jordan."""
    right = skip(gram, 16)
    ridge = _RIDGE * (gram[0] + gram[5] + gram[10] + gram[15]) + 1e-300
    for k in range(4):
        gram[5 * k] += ridge
    for k in range(4):
        for row in range(4):
            if row != k:
                factor = gram[4 * row + k] / gram[5 * k]
                store(gram, 4 * row, load(gram, 4 * row, 4) - factor * load(gram, 4 * k, 4))
                right[row] -= factor * right[k]
    for k in range(4):
        right[k] /= gram[5 * k]
    return load(right, 0, 4)


@entry()
def fit_lines(frames: Frames, rows: np.ndarray, omegas: np.ndarray, half: int, scratch: np.ndarray) -> None:
    """In each of the `rows`, fit its `omegas` (rows, lines) in turn, skipping zeros, and renew the weights.

    `scratch` holds `SCRATCH_ROWS` frames.
    """
    n, spare = frames.curvature.shape[1], pointer(scratch)
    for index in range(len(rows)):
        row = rows[index]
        curvature, weights = skip(pointer(frames.curvature), row * n), skip(pointer(frames.weights), row * n)
        for line in range(omegas.shape[1]):
            if omegas[index, line]:
                _fit(
                    curvature,
                    weights,
                    n,
                    omegas[index, line],
                    spare,
                    skip(pointer(frames.fitted), row * (n + 2)),
                )
        _weigh(curvature, skip(pointer(frames.usable), row * n), n, half, spare, weights)
