"""The mean of similar beats: non-local means that searches only at the same phase of nearby beats."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._checks import Floats
from .._signal import Indices, zero_phase
from .local import TINY, local_mean, local_median, switch

_NEIGHBOURS = 16  # beats on each side
_PATCH = 0.12  # s: short, so that a beat may share its QRS complex with some beats and its P wave with others
_FINE = 4  # beats are aligned to a quarter of a sample
_OWN_WEIGHT = 0.5
_UNLIKE = 5  # a QRS complex breaks a run if its power is under this many times its change from the next


class Template(NamedTuple):
    """What similar beats predict for each sample."""

    signal: Floats
    noise_share: Floats  # the share of the noise's power that the averaging leaves
    reliability: Floats  # of its slow waves, from 0 to 1: low on and beside ectopic beats


def similar_beats(lead: Floats, first: Floats, peaks: Indices, fs: float, sigma: Floats) -> Template:
    """Average `lead` over beats whose `first` estimates look alike. A beat like no other keeps its own."""
    n = len(lead)
    if len(peaks) < 2:
        return Template(first, np.zeros(n), np.zeros(n))
    shape = zero_phase(first, fs, 2, 40)
    fine_shape, fine_lead = (scipy.signal.resample_poly(x, _FINE, 1) for x in (shape, lead))
    time = _FINE * np.arange(n)
    starts = peaks[1:] - np.minimum(0.3 * fs, 0.4 * np.diff(peaks))  # just ahead of the P wave
    beat = np.searchsorted(starts, np.arange(n))

    lags = _lags(shape, peaks, fs)
    distances = np.empty((len(lags), n), dtype=np.float32)
    for distance, lag in zip(distances, lags, strict=True):
        source = time + lag[beat]
        inside = (source >= 0) & (source <= time[-1])
        squares = inside * (fine_shape.take(source, mode="clip") - shape) ** 2
        distance[:] = np.where(inside, local_mean(squares, fs, _PATCH), np.inf)

    # Beats are alike if they differ about as much as good matches do nearby, whatever the noise's colour.
    rank = min(2, (len(peaks) - 2) // 2)
    good = np.partition(distances, rank, axis=0)[rank].astype(np.float64).clip(0, 1)
    usual = local_median(good, fs, 4) + sigma**2 * 40 / fs + TINY
    total, weights, squares = _OWN_WEIGHT * first, np.full(n, _OWN_WEIGHT), np.zeros(n)
    for distance, lag in zip(distances, lags, strict=True):
        weight = np.exp(-np.clip(distance / usual - 1, 0, 100) / 3)
        total += weight * fine_lead.take(time + lag[beat], mode="clip")
        weights += weight
        squares += weight**2

    adjacent = distances[len(lags) // 2 - 1 : len(lags) // 2 + 1, peaks]
    change = np.where(np.isinf(adjacent), 0, adjacent).max(axis=0).clip(0).astype(np.float64)
    in_run = switch(local_mean(shape**2, fs, _PATCH)[peaks].clip(0) + TINY, _UNLIKE * change, 3)
    reliability = np.interp(np.arange(n), peaks, in_run) * (1 - _OWN_WEIGHT / weights) ** 3
    return Template(total / weights, squares / weights**2, reliability)


def _lags(shape: Floats, peaks: Indices, fs: float) -> Indices:
    """Return, in fine steps, the lags from each beat (column) that align its QRS complex with others.

    A neighbour that does not exist gets a lag that leads outside the signal.
    """
    half, slack = round(0.06 * fs), round(0.025 * fs)
    around = shape.take(peaks[:, None] + np.arange(-half - slack, half + slack + 1), mode="clip")
    shifted = np.lib.stride_tricks.sliding_window_view(around, 2 * half + 1, axis=1)
    energy = np.einsum("bst,bst->bs", shifted, shifted)
    beats, reach, lags = np.arange(len(peaks)), min(_NEIGHBOURS, len(peaks) - 1), []
    for step in (*range(-reach, 0), *range(1, reach + 1)):
        other = np.clip(beats + step, 0, len(peaks) - 1)
        misfit = energy[other] - 2 * np.einsum("bst,bt->bs", shifted[other], shifted[:, slack])
        best = misfit[:, 1:-1].argmin(axis=1) + 1
        left, middle, right = (misfit[beats, best + k] for k in (-1, 0, 1))
        vertex = np.clip((left - right) / np.maximum(2 * (left + right - 2 * middle), TINY), -0.5, 0.5)
        lags.append(np.where(other == beats + step, peaks[other] - peaks + best - slack + vertex, len(shape)))
    return np.rint(_FINE * np.array(lags)).astype(np.intp)
