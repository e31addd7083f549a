"""Breathing from an ECG."""

from dataclasses import dataclass
from functools import partial as bind

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, choice, integer, positive
from .._errors import InputError
from .._stop_rules import Fixed, StopRule
from ._respiration_imf import Band, Extraction
from ._respiration_rate import rate_and_quality
from ._respiration_traces import baseline, sampled, traces
from ._signal import checked, each_lead

OVERLAP = 120.0  # s to discard at each inner edge, for a piece of a record to agree with the whole
_SHORTEST = 10.0  # s: one slow breath
_TEN_SIFTS = Fixed(10)


@dataclass(frozen=True, eq=False, repr=False)
class Respiration:
    """The breathing found in an ECG.

    Attributes
    ----------
    signal : ndarray
        The baseline's movement with breathing, in the unit and shape of `x`, with its gaps.
    ecg : ndarray
        `x` without `signal`.
    fs : float
        Sampling rate of both in Hz.
    """

    signal: Floats
    ecg: Floats
    fs: float
    _traces: Floats  # shape (..., traces, time)

    def rate(self, window: float = 60) -> Floats:
        """Return the breaths a minute in each whole window.

        Parameters
        ----------
        window : float
            Length in seconds, at least 10. Windows follow one another from the first sample.

        Returns
        -------
        ndarray, shape (..., windows)
            NaN only where the lead is flat or missing. A doubtful window gets a rate and a low `quality`.
        """
        return self._per_window(window)[0]

    def quality(self, window: float = 60) -> Floats:
        """Return how far to trust each value of ``rate(window)``, from 0 (not at all) to 1."""
        return self._per_window(window)[1]

    def _per_window(self, window: float) -> Floats:
        if positive("window", window) < _SHORTEST:
            raise InputError(f"window is in seconds and must be at least {_SHORTEST:g}, not {window:g}")
        *leads, n = self.signal.shape
        count = int((n + 0.5) / (window * self.fs))
        out = np.empty((2, *leads, count))
        for index in np.ndindex(*leads):
            out[:, *index] = rate_and_quality(self._traces[index], window, count)
        return out

    def __repr__(self) -> str:
        return f"Respiration(signal: {self.signal.shape}, fs: {self.fs:g})"


def respiration(
    x: ArrayLike,
    fs: float,
    *,
    method: str = "auto",
    band: Band = (0.1, 0.6),
    partial: Band | None = (0.05, 1.0),
    final: Band | None = None,
    frequency: str = "spectrum",
    decomposition: str = "emd",
    stop: StopRule = _TEN_SIFTS,
    trials: int = 100,
    seed: int | None = 0,
    threads: int | None = None,
) -> Respiration:
    """Find the breathing in an ECG."""
    min_fs = 100 if choice("method", method, ("auto", "imf")) == "auto" else 10
    x, fs = checked(x, fs, what=f"respiration(method={method!r})", min_fs=min_fs, min_seconds=_SHORTEST)
    threads = None if threads is None else integer("threads", threads)
    extraction = Extraction(fs, band, partial, final, frequency, decomposition, stop, trials, seed)
    if method == "imf":
        signal = each_lead(bind(extraction.breath, threads=threads), x, keep_level=False)
        found = [sampled(signal[index], fs)[None] for index in np.ndindex(x.shape[:-1])]
    else:
        signal = each_lead(bind(baseline, fs=fs), x, keep_level=False)
        found = [traces(x[index], signal[index], fs) for index in np.ndindex(x.shape[:-1])]
    return Respiration(signal, x - signal, fs, np.reshape(found, x.shape[:-1] + found[0].shape))
