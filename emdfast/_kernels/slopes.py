"""The slopes of each kind of spline at its knots, rounded exactly as SciPy rounds them.

Each function reads the gaps between knots and the secants over them, and fills `buffers.slope`.
"""

from .jit import kernel
from .layout import Buffers, Span
from .simd import Pointer


@kernel
def _pchip_end(h: Pointer, d: Pointer, gap: int, inner: int) -> float:
    """Moler's three-point estimate, limited so that the end piece keeps its shape."""
    slope = ((2.0 * h[gap] + h[inner]) * d[gap] - h[gap] * d[inner]) / (h[gap] + h[inner])
    if slope * d[gap] <= 0.0:
        return 0.0
    if d[gap] * d[inner] <= 0.0 and abs(slope) > 3.0 * abs(d[gap]):
        return 3.0 * d[gap]
    return slope


@kernel
def pchip_slopes(buffers: Buffers, first: int, last: int) -> None:
    """Fritsch and Butland's weighted harmonic mean, for one envelope of three knots or more."""
    h, d, slope = buffers.gap, buffers.secant, buffers.slope
    slope[first], slope[last] = _pchip_end(h, d, first, first + 2), _pchip_end(h, d, last - 2, last - 4)
    for i in range(first + 2, last, 2):
        before, after = 2.0 * h[i] + h[i - 2], h[i] + 2.0 * h[i - 2]
        mean = 1.0 / ((before / d[i - 2] + after / d[i]) / (before + after))
        slope[i] = mean if d[i - 2] * d[i] > 0.0 else 0.0


@kernel
def akima_slopes(buffers: Buffers, first: int, last: int) -> None:
    """Akima's (1970), for one envelope of three knots or more."""
    d, slope = buffers.secant, buffers.slope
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


@kernel
def gradient_slopes(buffers: Buffers, first: int, last: int) -> None:
    """`numpy.gradient`, at the inner knots of one envelope."""
    h, y = buffers.gap, buffers.y
    even = True
    for i in range(first, last, 2):
        even &= h[i] == h[first]
    for i in range(first + 2, last, 2):
        a, b = h[i - 2], h[i]
        uneven = -b / (a * (a + b)) * y[i - 2] + (b - a) / (a * b) * y[i] + a / (b * (a + b)) * y[i + 2]
        buffers.slope[i] = (y[i + 2] - y[i - 2]) / (2.0 * a) if even else uneven


@kernel
def cubic_slopes(buffers: Buffers, spans: tuple[Span, Span]) -> None:
    """The not-a-knot spline, or the natural one through three knots, by elimination with partial pivoting.

    The envelopes' rows take turns, so that each one's divisions hide the other's.
    """
    t, h, d, rhs = buffers.t, buffers.gap, buffers.secant, buffers.slope
    below, diagonal, above = buffers.upper, buffers.c2, buffers.c3  # below[i] is in the row after i.
    start, stop = min(spans[0][0], spans[1][0]), max(spans[0][1], spans[1][1])
    for i in range(start, stop):
        below[i], diagonal[i], above[i] = h[i + 2], 2.0 * (h[i - 2] + h[i]), h[i - 2]
        rhs[i] = 3.0 * (h[i] * d[i - 2] + h[i - 2] * d[i])
    for lane in range(2):
        i, j = spans[lane][0], spans[lane][1] - 2  # The first and the last gap
        if j - i < 4:
            diagonal[i], above[i], rhs[i] = 2.0, 1.0, 3.0 * d[i]
            diagonal[j + 2], below[j], rhs[j + 2] = 2.0, 1.0, 3.0 * d[j]
        else:
            diagonal[i], above[i] = h[i + 2], t[i + 4] - t[i]
            rhs[i] = ((h[i] + 2.0 * above[i]) * h[i + 2] * d[i] + h[i] * h[i] * d[i + 2]) / above[i]
            diagonal[j + 2], below[j] = h[j - 2], t[j + 2] - t[j - 2]
            rhs[j + 2] = (h[j] * h[j] * d[j - 2] + (2.0 * below[j] + h[j]) * h[j - 2] * d[j]) / below[j]
        above[j + 2] = below[j + 2] = rhs[j + 4] = rhs[j + 6] = 0.0

    even, odd = spans if spans[0][0] & 1 == 0 else (spans[1], spans[0])
    for i in range(start, stop):
        first, last = odd if i & 1 else even
        if not first <= i < last:
            continue
        if abs(diagonal[i]) >= abs(below[i]):
            factor = below[i] / diagonal[i]
            diagonal[i + 2] -= factor * above[i]
            rhs[i + 2] -= factor * rhs[i]
            below[i] = 0.0
        else:  # Swap the rows. below[i] becomes the entry two places right of the diagonal.
            factor = diagonal[i] / below[i]
            diagonal[i], above[i], diagonal[i + 2] = (
                below[i],
                diagonal[i + 2],
                above[i] - factor * diagonal[i + 2],
            )
            below[i], above[i + 2] = above[i + 2], -factor * above[i + 2]
            rhs[i], rhs[i + 2] = rhs[i + 2], rhs[i] - factor * rhs[i + 2]
    for i in range(stop, start - 1, -1):
        first, last = odd if i & 1 else even
        if first <= i <= last:
            rhs[i] = (rhs[i] - above[i] * rhs[i + 2] - below[i] * rhs[i + 4]) / diagonal[i]
