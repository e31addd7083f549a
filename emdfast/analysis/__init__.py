"""Measures of IMFs, and of how well a filter did.

Time is the last axis, and leading axes are independent signals. Gaps (NaN) are left out of every measure.
"""

from ._features.api import features
from ._hilbert import Hilbert, HilbertSpectrum, MarginalSpectrum, hilbert
from ._metrics import mse, phase_delay, prd, snr, ssr
from ._modes import flatness, mean_frequency, orthogonality
from ._oracle import OracleBand, oracle_band
from ._significance import Significance, significance

__all__ = [
    "Hilbert",
    "HilbertSpectrum",
    "MarginalSpectrum",
    "OracleBand",
    "Significance",
    "features",
    "flatness",
    "hilbert",
    "mean_frequency",
    "mse",
    "oracle_band",
    "orthogonality",
    "phase_delay",
    "prd",
    "significance",
    "snr",
    "ssr",
]
