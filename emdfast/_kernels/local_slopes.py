"""Slopes that depend on a few neighbours only, as SciPy defines them. Each call serves one envelope."""

from .jit import kernel
from .layout import AKIMA, PCHIP, Buffers
from .simd import Pointer


@kernel
def _pchip_end(g: Pointer, d: Pointer, gap: int, inner: int) -> float:
    """Moler's three-point estimate, limited so that the end piece keeps its shape."""
    slope = d[gap] + (d[gap] - d[inner]) * g[inner] / (g[gap] + g[inner])
    if slope * d[gap] <= 0.0:
        return 0.0
    if d[gap] * d[inner] <= 0.0 and abs(slope) > 3.0 * abs(d[gap]):
        return 3.0 * d[gap]
    return slope


@kernel
def local_slopes(spline: int, buffers: Buffers, first: int, last: int) -> None:
    """Fill `buffers.slope` for PCHIP, AKIMA or GRADIENT."""
    g, d, slope = buffers.inverse_gap, buffers.secant, buffers.slope
    slope[first], slope[last] = d[first], d[last - 2]
    if last - first < 4:
        return
    if spline == PCHIP:  # Fritsch and Butland's weighted harmonic mean
        slope[first], slope[last] = _pchip_end(g, d, first, first + 2), _pchip_end(g, d, last - 2, last - 4)
        for i in range(first + 2, last, 2):
            before, after = 2.0 * g[i - 2] + g[i], g[i - 2] + 2.0 * g[i]
            product = d[i - 2] * d[i]
            mean = (before + after) * product / (before * d[i] + after * d[i - 2])
            slope[i] = mean if product > 0.0 else 0.0
    elif spline == AKIMA:
        for k in range(0, 4, 2):
            d[first - 2 - k] = 2.0 * d[first - k] - d[first + 2 - k]
            d[last + k] = 2.0 * d[last - 2 + k] - d[last - 4 + k]
        largest = 0.0
        for i in range(first, last + 2, 2):
            largest = max(largest, abs(d[i + 2] - d[i]) + abs(d[i - 2] - d[i - 4]))
        for i in range(first, last + 2, 2):
            before = abs(d[i - 2] - d[i - 4])
            total = before + abs(d[i + 2] - d[i])
            weighted = d[i - 2] + before / total * (d[i] - d[i - 2])
            slope[i] = weighted if total > 1e-9 * largest else 0.5 * (d[i - 4] + d[i + 2])
    else:  # numpy.gradient
        for i in range(first + 2, last, 2):
            slope[i] = (g[i - 2] * d[i - 2] + g[i] * d[i]) / (g[i - 2] + g[i])
