"""``PyEMD.checks``: whether IMFs stand out from white noise, after Wu and Huang (2004), as PyEMD applies it."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

__all__ = ["energy", "mean_period", "significance_aposteriori", "significance_apriori", "whitenoise_check"]


def mean_period(data: np.ndarray) -> float:
    """Samples per peak that is not below zero; the whole length if there is none."""
    from scipy.signal import find_peaks

    return len(data) / max(len(find_peaks(data, height=0)[0]), 1)


def energy(data: np.ndarray) -> np.float64:
    """The sum of squares."""
    return np.square(data, dtype=np.float64).sum()


def _margin(samples: int, alpha: float) -> float:
    return NormalDist().inv_cdf((1 + alpha) / 2) * math.sqrt(2 / samples)


def significance_apriori(energy_density: float, T: float, N: int, alpha: float) -> bool:
    """Whether a log energy density is outside white noise's band at log period `T`, for `N` samples."""
    return bool(abs(energy_density + T) > _margin(N, alpha) * math.exp(T / 2))


def significance_aposteriori(scaled_energy_density: float, T: float, N: int, alpha: float) -> bool:
    """Whether a rescaled log energy density is above that band."""
    return bool(scaled_energy_density > _margin(N, alpha) * math.exp(T / 2) - T)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise AssertionError(message)  # The type that programs written for PyEMD catch.


def whitenoise_check(
    IMFs: np.ndarray, test_name: str = "aposteriori", rescaling_imf: int = 1, alpha: float = 0.95
) -> dict[int, int] | None:
    """Test each IMF of a normalised signal.

    Parameters
    ----------
    IMFs : ndarray, shape (K, N)
    test_name : {"aposteriori", "apriori"}
    rescaling_imf : int
        The IMF, counted from 1, that the a posteriori test takes for pure noise.
    alpha : float
        The confidence level.

    Returns
    -------
    dict or None
        1 (significant) or 0 for each IMF's number. None if `IMFs` is empty or holds NaN.
    """
    _require(isinstance(IMFs, np.ndarray), "IMFs must be a NumPy array")
    if IMFs.size == 0:
        return None
    _require(isinstance(alpha, float) and 0 < alpha < 1, "alpha must be a float between 0 and 1")
    _require(test_name in ("apriori", "aposteriori"), 'test_name must be "apriori" or "aposteriori"')
    in_range = isinstance(rescaling_imf, int) and 1 <= rescaling_imf <= len(IMFs)
    _require(in_range, f"rescaling_imf must be an integer from 1 to {len(IMFs)}")
    if np.isnan(IMFs).any():
        return None

    samples = IMFs.shape[1]
    periods = np.log([mean_period(imf) for imf in IMFs])
    with np.errstate(divide="ignore"):
        densities = np.log([energy(imf) / samples for imf in IMFs])
    test: Callable[[float, float, int, float], bool] = significance_apriori
    if test_name == "aposteriori":
        test, k = significance_aposteriori, rescaling_imf - 1
        level = _margin(samples, alpha) * math.exp(periods[k]) / 2 - periods[k]
        densities -= level
        densities[k] = level
    return {k + 1: int(test(densities[k], periods[k], samples, alpha)) for k in range(len(IMFs))}
