"""Sifting one IMF out of a signal."""

from .ends import End, mirror
from .envelopes import sample_envelopes
from .extrema import knot_count, sample_extrema
from .jit import kernel
from .layout import (
    CAUCHY,
    FIXED,
    PYEMD_COUNT,
    PYEMD_DEFAULT,
    RUNWAY,
    S_NUMBER,
    SD,
    SLIDE,
    Buffers,
    Settings,
    Span,
)
from .mean import subtract_mean
from .parabolic import parabolic_extrema
from .passes import copy, zero_crossings
from .simd import Pointer, atomic_read, fma, load, skip, store
from .stopping import has_converged, signs_are_proper

# How sifting ended: the rule was met, the cap was reached, or too few extrema were left.
MET, CAPPED, TREND = range(3)


@kernel
def find_extrema(
    x: Pointer, n: int, times: Pointer | None, parabolic: bool, buffers: Buffers
) -> tuple[Span, Span]:
    """Store turning samples, or vertices of parabolas, as knots."""
    if times is not None:  # noqa: SIM102  (Numba drops this branch only while it stands alone)
        if parabolic:
            return parabolic_extrema(x, n, times, buffers)
    return sample_extrema(x, n, buffers)


@kernel
def _extend(
    x: Pointer, n: int, times: Pointer | None, spans: tuple[Span, Span], settings: Settings, buffers: Buffers
) -> tuple[Span, Span]:
    """Mirror extrema past both ends."""
    t, y, count, parabolic = buffers.t, buffers.y, settings.mirrored, settings.parabolic
    start, finish = (0.0, n - 1.0) if times is None else (times[0], times[n - 1])
    firsts = mirror(t, y, spans[0], spans[1], End(0, start, x[0]), count, parabolic)
    lasts = mirror(t, y, spans[0], spans[1], End(1, finish, x[n - 1]), count, parabolic)
    return (firsts[0], lasts[0]), (firsts[1], lasts[1])


@kernel
def _sift_once(
    x: Pointer, n: int, times: Pointer | None, spans: tuple[Span, Span], settings: Settings, buffers: Buffers
) -> Pointer:
    """Subtract the envelopes' mean from `x`, and return where the result is. No `times` means the fast route."""
    out = skip(x, -SLIDE)
    if times is None:
        subtract_mean(x, out, n, spans, buffers)
        return out
    sample_envelopes(n, times, spans, settings.spline, buffers)
    for i in range(0, n, 8):
        store(out, i, fma(-0.5, load(buffers.upper, i, 8) + load(buffers.lower, i, 8), load(x, i, 8)))
    return out


@kernel
def sift(
    n: int, times: Pointer | None, settings: Settings, buffers: Buffers, cancel: Pointer
) -> tuple[Pointer, int, int, int]:
    """Sift `buffers.mode`. Return where the IMF is, how it ended, the sifts, and the last count of extrema."""
    x, rule = buffers.mode, settings.rule
    streak, extrema, crossings = 0, -1, -1
    candidate = False
    for sifts in range(settings.max_sifts + 1):
        if rule == FIXED and sifts == min(settings.target, settings.max_sifts):
            return x, MET if sifts == settings.target else CAPPED, sifts, extrema
        spans = find_extrema(x, n, times, settings.parabolic, buffers)
        maxima, minima = knot_count(spans[0]), knot_count(spans[1])
        before = extrema, crossings
        extrema = maxima + minima

        if candidate:
            balanced = rule == SD or rule == CAUCHY
            if not balanced:
                crossings = zero_crossings(x, n)
                balanced = abs(extrema - crossings) < 2
            if rule == S_NUMBER or rule == PYEMD_COUNT:
                if rule == S_NUMBER and before != (extrema, crossings):
                    streak = 0
                streak = streak + 1 if balanced else 0
                if streak >= settings.target:
                    return x, MET, sifts, extrema
            elif balanced and has_converged(x, n, settings, buffers):
                return x, MET, sifts, extrema
        if sifts == settings.max_sifts:
            break
        if extrema < 3 or min(maxima, minima) == 0 or atomic_read(cancel):
            return x, TREND, sifts, extrema

        spans = _extend(x, n, times, spans, settings, buffers)
        # Whether this sift can be the last. PyEMD's rules often know beforehand that it cannot.
        if rule == PYEMD_DEFAULT:
            candidate = signs_are_proper(buffers.y, spans[0], spans[1])
        else:
            candidate = rule != FIXED and (rule != PYEMD_COUNT or sifts > 0)
        if candidate and (rule == SD or rule == CAUCHY or rule == PYEMD_DEFAULT):
            copy(x, buffers.previous, n)
        if sifts and sifts * SLIDE % RUNWAY == 0:
            copy(x, buffers.upper, n)
            copy(buffers.upper, buffers.mode, n)
            x = buffers.mode
        x = _sift_once(x, n, times, spans, settings, buffers)
    return x, CAPPED, settings.max_sifts, extrema
