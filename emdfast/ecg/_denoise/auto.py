"""The automatic denoiser: its stages in order, run block by block to bound the memory."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.signal  # Loaded now, so that threads do not race to import it.

from ..._checks import Floats
from ..._threads import thread_count
from .._qrs import detect_qrs
from .._signal import bridged, is_flat, zero_phase
from .bands import remaining_noise
from .baseline import levelled, slow_part, unsteadiness
from .beats import similar_beats
from .intervals import thresholded
from .local import TINY, local_mean, local_median
from .mains import hum

_BLOCK = 120.0  # s
_MARGIN = 15.0  # s
_MAX_WORKERS = 4  # Each holds a block's working memory, and they share the GIL between NumPy's calls.
_FAINT_HUM = 0.012  # amplitude, over the height of the QRS complexes


class Stages(NamedTuple):
    """The estimate after each stage."""

    without_hum: Floats
    thresholded: Floats
    averaged: Floats
    final: Floats


def automatic(x: Floats, fs: float, remove_baseline: bool, seed: int | None, threads: int | None) -> Floats:
    """Denoise each lead along the last axis. Gaps come back filled."""
    n, margin, out = x.shape[-1], round(_MARGIN * fs), np.empty_like(x)
    count = int(np.ceil(n / (_BLOCK * fs)))
    blocks = list(product(np.ndindex(x.shape[:-1]), range(count)))
    workers = min(thread_count(threads), len(blocks), _MAX_WORKERS)

    def denoise_block(place: tuple[tuple[int, ...], int]) -> None:
        index, number = place
        start, stop = n * number // count, n * (number + 1) // count
        first = max(start - margin, 0)
        block = x[index][first : stop + margin]
        if is_flat(block):
            out[index][start:stop] = 0 if remove_baseline else x[index][start:stop]
            return
        rng = np.random.Generator(np.random.PCG64(seed).jumped(number))
        low, span = np.nanmin(block), np.nanmax(block) - np.nanmin(block)
        clean = stages((block - low) / span, fs, remove_baseline, rng, 1 if workers > 1 else threads).final
        out[index][start:stop] = span * clean[start - first : stop - first] + (0 if remove_baseline else low)

    if workers > 1:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(denoise_block, blocks))  # An error or Ctrl-C here cancels the blocks not yet begun.
    else:
        for place in blocks:
            denoise_block(place)
    return out


def stages(
    block: Floats, fs: float, remove_baseline: bool, rng: np.random.Generator, threads: int | None
) -> Stages:
    """Denoise a stretch of one lead, which may have gaps and has a range of about 1."""
    known, lead = ~np.isnan(block), bridged(block)
    height = _qrs_height(lead, fs)
    lead = lead - hum(lead, known.astype(np.float64), fs, _FAINT_HUM * height)
    lead = bridged(np.where(known, lead, np.nan))
    sigma = _white_level(lead, fs)
    first = thresholded(lead, fs, sigma, rng, threads)
    peaks = detect_qrs(np.where(known, first, np.nan), fs)

    slow = slow_part(lead, fs)
    template = similar_beats(lead - slow, first - slow, peaks, fs, sigma)
    wander = unsteadiness(slow, fs) if remove_baseline else None
    final = lead - remaining_noise(lead - slow, first - slow, template, fs, height, wander)
    return Stages(
        lead, first, template.signal + slow, levelled(final, peaks, fs) if remove_baseline else final
    )


def _qrs_height(lead: Floats, fs: float) -> Floats:
    """Return the usual height of the QRS complexes around each sample."""
    swing = scipy.ndimage.morphological_gradient(zero_phase(lead, fs, 2, 35), round(2 * fs))
    return local_median(swing, fs, 10) + np.sqrt(TINY)


def _white_level(lead: Floats, fs: float) -> Floats:
    """Return the deviation of the white noise that would explain 35 to 100 Hz between the QRS complexes."""
    low, high = 35, min(100, 0.49 * fs)
    power = np.maximum(local_mean(zero_phase(lead, fs, low, high) ** 2, fs, 0.05), TINY)
    share = 0.7 * (high - low) / (fs / 2)  # the filter's skirts and the median each lose some power
    return np.sqrt(local_median(power, fs, 1) / share)
