"""The heart's time scale. A mouse's ECG is much like a human's played eight times as fast.

A quick rhythm alone does not tell the two apart: a human heart that races keeps its wide complexes.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy

from ..._checks import Floats, positive
from ..._errors import InputError
from .._signal import Indices, bridged, is_flat, normalised
from . import loops
from .detector import find_beats
from .filtering import Singles
from .peaks import MIN_FS, REFRACTORY, SLOWEST, bands, summits, surroundings

HEART_RATES = 20, 1000  # a minute: what `heart_rate` may be

_RESTING = 75  # a minute: the rate that a small heart is slowed to
_BRISK = 120  # a minute: the rate that a racing human heart is slowed to, for detection
_HUMAN = 140  # a minute: up to here the human scale serves, however narrow the complexes
_HIDDEN = 210  # a minute: a slower pulse among small peaks may be a human's P, QRS and T waves
_BEYOND_HUMAN = 320  # a minute: more than an infant's fastest tachycardia
# The quicker the rhythm, the less likely a human, and the less narrow its complexes need be. Nine in ten
# human leads have a `_width` over 0.023 s, and half over 0.04 s.
_NARROW = (_HUMAN, 200, 280, 500), (0.015, 0.023, 0.038, 0.06)  # a minute, and s
_WIDEST = 0.1  # s: the `_width` of a wide human complex.
_PROBES = 3, 6  # scales at which to look for a quick rhythm. Each sees from half to twice its own.
_DISTINCT = 2.5  # peak over trough, for a steady pulse: more than hum or the waves of flutter reach
_UNMISTAKABLE = 7.0  # the same for an irregular pulse: more than electrode motion reaches
_QUIET = 25.0  # the same where no quicker pulse has room between the peaks
_STEADY = 0.06  # the usual change from an interval to the next but one, which allows for bigeminy
_LARGE, _SMALL = 0.33, 0.1  # of the tallest peaks: most beats, and normal ones beside large ventricular ones
_TRIALS = 4, 6, 9  # scales at which the detector looks for a small heart, if noise may hide its pulse
_TRIED_RATE, _TRIED_BEATS = 280, 12  # the least that it must find: a minute, and in all
_ALIKE = 0.7  # correlation of one beat with the next. Peaks of noise have far less.
_AKIN = 0.5  # the same among ectopic beats.
_BRIEF = 0.4  # of an interval: the most `_width` of a complex. Waves that never rest have over a half.
_SLOW, _STRETCHED = 40, 2**-0.5  # a minute, and the scale for detecting a slower heart with wide complexes
_PIECES, _PIECE = 8, 3.0  # a long record is judged by so many pieces of so many seconds
_SETTLING = 0.4  # s: two periods of the lower band's edge
_MAINS, _NOTCH = (50, 60, 100, 120, 150, 180), 3.0  # Hz: hum with its overtones, and the width of a notch
_MOSTLY_HUM = 0.6  # of the squared slope, left after the notches


class _Pulse(NamedTuple):
    """The peaks of one envelope: how far they stand out (0 if noise could do as much), and their rate."""

    contrast: float
    rate: float
    at: Indices
    lead: Floats
    steady: bool = False


def time_scale(
    x: Floats, fs: float, heart_rate: float | None = None, *, for_detection: bool = False
) -> float:
    """Return how many times faster than a human's the heart runs: exactly 1 for a human's.

    `x` is one lead or several of one heart, and may have gaps. The result is a whole number of quarter
    octaves, so that pieces of a record agree, or as much as leaves ``fs / scale`` at `MIN_FS`.
    `for_detection` also slows a racing human heart a little, whose early beats would fall in the refractory
    period, unless its complexes are wide.
    """
    rate = None if heart_rate is None else checked_heart_rate(heart_rate)
    if fs <= MIN_FS or (rate is not None and rate <= _HUMAN):
        return 1.0
    if rate is not None and rate > _BEYOND_HUMAN:
        return _scale_for(rate, fs)
    pulses = [_clearest_pulse(lead, fs) for lead in _excerpts(x, fs)]
    pulse = max(pulses, key=lambda pulse: pulse.contrast, default=None)
    if pulse is None:
        return 1.0
    if rate is None and (not pulse.contrast or pulse.rate <= _HUMAN):
        return _scale_by_trial(pulse.lead, fs) if _may_hide_more(pulse, fs) else 1.0
    if (width := _width(pulse, fs)) > np.interp(rate or pulse.rate, *_NARROW):
        if rate is None and pulse.rate > _BEYOND_HUMAN and (tried := _scale_by_trial(pulse.lead, fs)) > 1:
            return tried  # Noise had blurred the median complex.
        racing = for_detection and width < _WIDEST / 2 and pulse.contrast > 2 * _UNMISTAKABLE
        return _scale_for((rate or pulse.rate) * _RESTING / _BRISK, fs) if racing else 1.0
    if rate is not None:
        return _scale_for(rate, fs)
    # The pulse may have counted T waves, or missed small beats. The detector knows better.
    scale = _scale_for(pulse.rate, fs)
    for _ in range(2):
        intervals = np.diff(find_beats(clear_of_hum(pulse.lead, fs, scale), fs / scale))
        if len(intervals) < 2:  # The pulse was the filters' ringing around a lone beat.
            return 1.0
        rate = 120 * fs / float(np.median(intervals[1:] + intervals[:-1]))
        if rate <= _HUMAN:
            return 1.0
        scale = _scale_for(rate, fs)
    return scale


def revised_scale(x: Floats, fs: float, beats: Indices, scale: float) -> float:
    """Return a better scale for detection, or the same, given the beats that were found at `scale`.

    Early beats among quick ones fall in the refractory period, and are lost to the pulse as well. At the
    other end, the parts of a slow heart's wide complexes lie far enough apart to count as beats.
    """
    intervals = np.sort(np.diff(beats))
    if len(intervals) < 4:
        return scale
    quick, usual = (60 * fs / intervals[len(intervals) // part] for part in (4, 2))
    if quick > _HUMAN and scale >= 1:
        if _scale_for(quick * _RESTING / _BRISK, fs) > scale:
            rate = max((_crisp_rate(lead, fs, _scale_for(quick, fs)) for lead in _excerpts(x, fs)), default=0)
            return _scale_for(max(quick, rate) * _RESTING / _BRISK, fs) if rate else scale
    elif usual < _SLOW and scale == 1:
        leads = (lead for lead in np.atleast_2d(x) if not is_flat(lead))
        widths = [_width(_Pulse(0.0, usual, beats, bridged(lead)), fs) for lead in leads]
        if 0.8 * _WIDEST < min(widths) < np.inf:
            return _STRETCHED
    return scale


def _crisp_rate(lead: Floats, fs: float, scale: float) -> float:
    """Return the rate of the beats at a scale if they are narrow, akin and clear of artefacts, or else 0."""
    slowed = fs / scale
    if len(beats := find_beats(lead, slowed)) < _TRIED_BEATS:
        return 0.0
    around, rate = surroundings(bands(lead, slowed, _SETTLING).upper, beats, slowed), _mean_rate(beats, fs)
    crisp = (
        np.median(around.height) > 1.5 * _UNMISTAKABLE * np.median(around.trough)
        and _width(_Pulse(0.0, rate, beats, lead), fs) < _WIDEST / 2
        and _likeness(lead, beats, slowed)[1] > _AKIN
    )
    return rate if crisp else 0.0


def _may_hide_more(pulse: _Pulse, fs: float) -> bool:
    """Whether the peaks are quick but unclear, or could be a few of a small heart's beats."""
    if not pulse.contrast:
        return pulse.rate > _HIDDEN
    if pulse.steady or pulse.rate <= _HUMAN / 1.5:
        return False
    return pulse.contrast < 1.5 * _UNMISTAKABLE or _width(pulse, fs) < _NARROW[1][1]


def _scale_by_trial(lead: Floats, fs: float) -> float:
    """Return the scale at which the detector finds quick, narrow beats that resemble each other, or 1.

    Noise fills the troughs of an irregular pulse, but its own peaks have no one shape.
    """
    rates = []
    for slowed in {max(fs / scale, MIN_FS) for scale in _TRIALS}:
        beats = find_beats(lead, slowed)
        if len(beats) >= _TRIED_BEATS and (rate := _mean_rate(beats, fs)) > _TRIED_RATE:
            at, likeness = _likeness(lead, beats, slowed)
            widest = min(_BRIEF * 60 / rate, np.interp(rate, *_NARROW))
            if likeness > _ALIKE and _width(_Pulse(0.0, rate, at, lead), fs) < widest:
                rates.append(rate)
    return _scale_for(max(rates), fs) if rates else 1.0


def _likeness(lead: Floats, beats: Indices, fs: float) -> tuple[Indices, float]:
    """Return the beats' centres, and their usual correlation with the next or, for bigeminy, the one after.

    A centre is a peak of power, which has no sign: lined up by their tips, even peaks of noise are alike.
    """
    waves, reach = bands(lead, fs, _SETTLING), round(REFRACTORY * fs)
    beats = beats[(beats > 2 * reach) & (beats < len(lead) - 2 * reach)]
    near = beats[:, None] + np.arange(-(reach // 2), reach // 2 + 1)
    power = sum(band[near] / np.median(band[beats]) for band in (waves.lower, waves.upper))
    at = near[:, 0] + np.argmax(power, axis=1)
    shapes = scipy.signal.detrend(waves.shape[at[:, None] + np.arange(-reach, reach + 1)].astype(float))
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    return at, max(float(np.median((shapes[lag:] * shapes[:-lag]).sum(axis=1))) for lag in (1, 2))


def _mean_rate(beats: Indices, fs: float) -> float:
    return 60 * fs * (len(beats) - 1) / float(beats[-1] - beats[0])


def _excerpts(x: Floats, fs: float) -> list[Floats]:
    leads = (_excerpt(lead, fs) for lead in x.reshape(-1, x.shape[-1]))
    return [normalised(lead) for lead in leads if not is_flat(lead)]


def _scale_for(rate: float, fs: float) -> float:
    scale = min(float(2 ** (np.round(4 * np.log2(rate / _RESTING)) / 4)), fs / MIN_FS)
    return scale if fs / scale >= MIN_FS else float(np.nextafter(scale, 0))


def checked_heart_rate(heart_rate: float) -> float:
    """Return a user's `heart_rate`, if a heart can beat so."""
    low, high = HEART_RATES
    if not low <= positive("heart_rate", heart_rate) <= high:
        raise InputError(f"heart_rate is in beats a minute, from {low} to {high}, not {heart_rate:g}")
    return float(heart_rate)


def clear_of_hum(lead: Floats, fs: float, scale: float) -> Floats:
    """Return a lead, or each of several, without mains hum, if that shows its beats better.

    Hum lies above a human's complexes, but in the midst of a small heart's.
    """
    if scale > 1 and lead.ndim > 1:
        return np.array([clear_of_hum(row, fs, scale) for row in lead])
    if scale <= 1 or is_flat(excerpt := _excerpt(lead, fs)):
        return lead
    before, after = (_pulse(x, fs, scale).contrast for x in (excerpt, _notched(excerpt, fs)))
    return np.where(np.isnan(lead), np.nan, _notched(bridged(lead), fs)) if after > 1.2 * before else lead


def _notched(signal: Floats, fs: float) -> Floats:
    return scipy.signal.sosfiltfilt(_notches(fs), signal)


@functools.lru_cache(maxsize=64)
def _notches(fs: float) -> Floats:
    return np.array(
        [np.concatenate(scipy.signal.iirnotch(hz, hz / _NOTCH, fs)) for hz in _MAINS if hz < fs / 2]
    )


def _excerpt(lead: Floats, fs: float) -> Floats:
    """Return a short lead without its gaps, or pieces from all over a long one, joined without steps."""
    size = round(_PIECE * fs)
    if len(lead) <= _PIECES * size:
        return bridged(lead)
    pieces = lead[: len(lead) // size * size].reshape(-1, size)
    picked = pieces[np.linspace(0, len(pieces) - 1, _PIECES).astype(int)]
    if not (np.ptp(picked, axis=1) > 0).all():  # a gap, or a flat piece
        alive = np.flatnonzero(np.fmax.reduce(pieces, axis=1) > np.fmin.reduce(pieces, axis=1))
        if len(alive):
            picked = pieces[np.unique(alive[np.linspace(0, len(alive) - 1, _PIECES).astype(int)])]
        picked = np.array([bridged(piece) for piece in picked])
    return np.cumsum(np.diff(picked))


def _clearest_pulse(lead: Floats, fs: float) -> _Pulse:
    first = _pulse(lead, fs, _PROBES[0])
    no_finer = fs < 1.3 * _PROBES[0] * MIN_FS  # the next probe would see much the same at this sampling rate
    if first.contrast > (0 if no_finer else _QUIET) and first.rate <= _HUMAN / 1.5:
        return first
    pulses = [first, _pulse(lead, fs, _PROBES[1])]
    rates = [pulse.rate for pulse in pulses if pulse.contrast]
    if not rates or max(rates) > _HUMAN:  # Hum can hide a quick pulse, and two hums together throb like one.
        quieter = _notched(lead, fs)
        if not rates or np.var(np.diff(quieter)) < _MOSTLY_HUM * np.var(np.diff(lead)):
            pulses = [_pulse(quieter, fs, scale) for scale in _PROBES]
    for least in _BEYOND_HUMAN, _HUMAN:
        if quick := [pulse for pulse in pulses if pulse.contrast and pulse.rate > least]:
            narrowest = min(quick, key=lambda pulse: _width(pulse, fs))
            if least == _BEYOND_HUMAN:
                return narrowest
            # Pacing spikes and P waves can look as quick, but they are less clear than the beats.
            pulses = [narrowest, _pulse(lead, fs, 1)]
            break
    return max(pulses, key=lambda pulse: pulse.contrast)


def _pulse(lead: Floats, fs: float, scale: float) -> _Pulse:
    """Return the pulse of the large peaks in the lower band, unless a quick one hides among them."""
    slowed = max(fs / scale, MIN_FS)
    waves = bands(lead, slowed, _SETTLING)
    peaks = summits(waves.lower, slowed)
    large = _judged(waves.lower, peaks, _LARGE, lead, fs, hidden=False)
    if large.contrast and large.rate > _HUMAN:
        return large
    if (small := _judged(waves.lower, peaks, _SMALL, lead, fs, hidden=True)).contrast:
        return small
    peaks = summits(waves.upper, slowed)
    upper = (_judged(waves.upper, peaks, share, lead, fs, hidden=True) for share in (_LARGE, _SMALL))
    return next((pulse for pulse in upper if pulse.contrast), large)


def _judged(power: Singles, peaks: Indices, share: float, lead: Floats, fs: float, *, hidden: bool) -> _Pulse:
    # Against the tallest peaks of a human's slowest rhythm, the noise between them is not a pulse.
    at, scratch = np.empty_like(peaks), np.empty((2, len(peaks)))
    count, interval, change, depth = loops.pulse(power, peaks, SLOWEST * fs, share**2, at, scratch)
    at, rate = at[:count], 60 * fs / interval if interval else 0.0
    if rate <= (_HIDDEN if hidden else 0):
        return _Pulse(0.0, rate, at, lead)
    steady, contrast = change < _STEADY, max(depth, 1e-6) ** -0.5
    # Artefacts among a human's beats can double their rate, but do not keep time.
    erratic = np.inf if _HUMAN < rate < 1.3 * _HUMAN else _UNMISTAKABLE
    if hidden:
        erratic = 1.5 * _UNMISTAKABLE if rate > _BEYOND_HUMAN else _QUIET
    pulse = _Pulse(contrast if contrast > (_DISTINCT if steady else erratic) else 0.0, rate, at, lead, steady)
    # Fibrillation waves hide between a human's beats too, and are as quick, but they are not narrow.
    doubtful = hidden and not steady and pulse.contrast and _width(pulse, fs) > _NARROW[1][0]
    return pulse._replace(contrast=0.0) if doubtful else pulse


def _width(pulse: _Pulse, fs: float) -> float:
    """Return the seconds that hold nine tenths of the squared slope of the median complex, if there is one."""
    reach = round(min(_WIDEST / 2, 20 / max(pulse.rate, _HUMAN)) * fs)  # at most a third of an interval
    at = pulse.at[(pulse.at >= reach) & (pulse.at < len(pulse.lead) - reach)]
    if len(at) < 3:
        return np.inf
    slopes = np.diff(pulse.lead[at[:, None] + np.arange(-reach, reach + 1)])
    # The product of two halves' medians has, on average, none of their noise.
    energy = np.cumsum(np.append(0, np.median(slopes[::2], axis=0) * np.median(slopes[1::2], axis=0)))
    if energy[-1] <= 0:
        return np.inf
    shares = np.maximum.accumulate(energy / energy[-1])
    return float(np.ptp(np.interp([0.05, 0.95], shares, np.arange(len(shares))))) / fs
