"""Ensemble interval thresholding (after Kopsinis and McLaughlin, 2009): the denoiser's first estimate."""

import numpy as np

from ..._checks import Floats
from ..._decompose.methods import emd

_PAIRS = 6
_ADDED = 0.7  # the added noise, over the lead's own
_THRESHOLD = 2.5  # over an IMF's standard deviation under noise alone
# That deviation, for white noise of unit variance and ten sifts.
_WHITE_LEVELS = np.array([0.79, 0.47, 0.33, 0.24, 0.17, 0.12, 0.09, 0.07])


def thresholded(
    lead: Floats, fs: float, sigma: Floats, rng: np.random.Generator, threads: int | None
) -> Floats:
    """Average noisy copies of a lead, each rid of the half-waves that white noise of `sigma` explains."""
    count = int(np.clip(round(np.log2(fs / 11)), 1, len(_WHITE_LEVELS)))  # the IMFs above about 8 Hz
    limits = _THRESHOLD * np.hypot(1, _ADDED) * _WHITE_LEVELS[:count, None] * sigma
    total = np.zeros_like(lead)
    for _ in range(_PAIRS):
        added = _ADDED * sigma * rng.standard_normal(len(lead))
        copies = emd([lead + added, lead - added], max_imfs=count, threads=threads)
        total += copies.residue.sum(axis=0)
        for imfs in copies.imfs:
            total += _shrunk(imfs.ravel(), limits.ravel()).reshape(imfs.shape).sum(axis=0)
    return total / (2 * _PAIRS)


def _shrunk(imf: Floats, limit: Floats) -> Floats:
    """Scale each stretch between two zero crossings by ``max(0, 1 - (limit / peak)**4)``."""
    starts = np.flatnonzero(np.diff(imf > 0, prepend=imf[0] <= 0))
    peaks = np.maximum(np.maximum.reduceat(np.abs(imf) / limit, starts), 1)
    return imf * np.repeat(1 - 1 / np.square(peaks * peaks), np.diff(starts, append=len(imf)))
