"""Sifting one IMF out of a signal."""

from .ends import End, mirror
from .envelopes import envelopes
from .extrema import knot_count, parabolic_extrema, sample_extrema
from .jit import kernel
from .layout import CAUCHY, FIXED, PYEMD_COUNT, PYEMD_DEFAULT, RILLING, S_NUMBER, SD, Buffers, Settings, Span
from .passes import copy, zero_crossings
from .simd import Pointer, atomic_read, fma, load, splat, store
from .stopping import has_converged, signs_are_proper

# Samples whose envelopes are built together, few enough for the work to stay in the L2 cache.
TILE = 4096

# How sifting ended: the rule was met, the cap was reached, or too few extrema were left.
MET, CAPPED, TREND = range(3)


@kernel
def find_extrema(x: Pointer, n: int, times: Pointer | None, buffers: Buffers) -> tuple[Span, Span]:
    """Turning samples or, given the samples' times, vertices of parabolas."""
    if times is None:
        spans = sample_extrema(x, n, buffers)
    else:
        spans = parabolic_extrema(x, n, times, buffers)
    return spans


@kernel
def _extend(
    n: int, times: Pointer | None, spans: tuple[Span, Span], count: int, buffers: Buffers
) -> tuple[Span, Span]:
    """Mirror extrema past both ends."""
    t, y, x = buffers.t, buffers.y, buffers.mode
    start, finish = (0.0, n - 1.0) if times is None else (times[0], times[n - 1])
    firsts = mirror(t, y, spans[0], spans[1], End(int(0), start, x[0]), count, times is not None)
    lasts = mirror(t, y, spans[0], spans[1], End(int(1), finish, x[n - 1]), count, times is not None)
    return (firsts[0], lasts[0]), (firsts[1], lasts[1])


@kernel
def _subtract_mean(
    n: int, times: Pointer | None, spans: tuple[Span, Span], settings: Settings, buffers: Buffers
) -> None:
    """One sift. Rilling's rule reads the whole envelopes afterwards, so it gets a single tile."""
    x = buffers.mode
    tile = TILE if times is None and settings.rule != RILLING else n
    for start in range(0, n, tile):
        stop = min(start + tile, n)
        envelopes(start, stop, times, spans, settings.spline, buffers)
        for i in range(0, stop - start, 8):
            both = load(buffers.upper, i, 8) + load(buffers.lower, i, 8)
            store(x, start + i, fma(-0.5, both, load(x, start + i, 8)))
    store(x, n, splat(0.0, 8))


@kernel
def sift(
    n: int, times: Pointer | None, settings: Settings, buffers: Buffers, cancel: Pointer
) -> tuple[int, int, int]:
    """Sift `buffers.mode` in place. Return how it ended, the number of sifts, and the last count of extrema."""
    x, rule = buffers.mode, settings.rule
    streak, extrema, crossings = 0, -1, -1
    candidate = False
    for sifts in range(settings.max_sifts + 1):
        if rule == FIXED and sifts == min(settings.count, settings.max_sifts):
            return MET if sifts == settings.count else CAPPED, sifts, extrema
        spans = find_extrema(x, n, times, buffers)
        maxima, minima = knot_count(spans[0]), knot_count(spans[1])
        before = extrema, crossings
        extrema = maxima + minima

        if candidate:
            balanced = rule == SD or rule == CAUCHY  # noqa: PLR1714
            if not balanced:
                crossings = zero_crossings(x, n)
                balanced = abs(extrema - crossings) < 2
            if rule == S_NUMBER or rule == PYEMD_COUNT:
                if rule == S_NUMBER and before != (extrema, crossings):
                    streak = 0
                streak = streak + 1 if balanced else 0
                if streak >= settings.count:
                    return MET, sifts, extrema
            elif balanced and has_converged(n, settings, buffers):
                return MET, sifts, extrema
        if sifts == settings.max_sifts:
            break
        if extrema < 3 or min(maxima, minima) == 0 or atomic_read(cancel):
            return TREND, sifts, extrema

        spans = _extend(n, times, spans, settings.mirrored, buffers)
        # Whether this sift can be the last. PyEMD's rules often know beforehand that it cannot.
        if rule == PYEMD_DEFAULT:
            candidate = signs_are_proper(buffers.y, spans[0], spans[1])
        else:
            candidate = rule != FIXED and (rule != PYEMD_COUNT or sifts > 0)
        if candidate and (rule == SD or rule == CAUCHY or rule == PYEMD_DEFAULT):
            copy(x, buffers.previous, n)
        _subtract_mean(n, times, spans, settings, buffers)
    return CAPPED, settings.max_sifts, extrema
