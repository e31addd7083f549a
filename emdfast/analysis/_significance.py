"""Wu and Huang's test of IMFs against white noise."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Floats, choice, positive
from .._decompose.result import Decomposition
from .._errors import InputError
from ._modes import extrema
from ._rows import components, each_row


class Significance(NamedTuple):
    """Each IMF's place on Wu and Huang's plot of energy against period. Each array has shape (..., K).

    Attributes
    ----------
    significant : ndarray of bool
        Whether `energy` exceeds `limit`. False for a row that does not oscillate.
    energy : ndarray
        The mean square, over the variance that the test ascribes to the noise.
    period : ndarray
        The mean period in samples: their number over that of the peaks. 0 for a row that does not oscillate.
    limit : ndarray
        The spread line's energy at this period.
    """

    significant: NDArray[np.bool_]
    energy: Floats
    period: Floats
    limit: Floats


def significance(
    d: Decomposition | ArrayLike, *, confidence: float = 0.99, method: str = "a-posteriori"
) -> Significance:
    """Find the IMFs that hold more energy than white noise would put in them (Wu and Huang, 2004).

    An IMF of N samples of white noise with unit variance has an energy E and a mean period T near
    ``ln E = -ln T``. The limit is the paper's spread line, ``ln E = -ln T + z * sqrt(2 * T / N)``, where z is
    the normal quantile of `confidence`.

    Parameters
    ----------
    d : Decomposition or array_like, shape (..., K + 1, N)
        An array holds the IMFs and then the residue, which is not tested.
    confidence : float
        Between 0 and 1.
    method : {"a-posteriori", "a-priori"}
        ``"a-posteriori"`` takes the first IMF for noise, and scales all energies to put it on its limit.
        ``"a-priori"`` compares with noise of the whole signal's variance. With 10 sifts, white noise has an
        ``E * T`` near 1.8 in its first IMF and 1.4 in later ones, not 1. So the former test is cautious,
        and the latter, though it is the paper's too, finds most fast IMFs of pure noise significant.

    Returns
    -------
    Significance

    Examples
    --------
    >>> import numpy as np, emdfast
    >>> x = np.sin(np.arange(4000) / 16) + np.random.default_rng(0).normal(size=4000)
    >>> test = emdfast.analysis.significance(emdfast.emd(x))
    >>> bool(test.significant[np.abs(test.period - 100).argmin()]), bool(test.significant[:3].any())
    (True, False)
    """
    rows = components(d)
    method = choice("method", method, ("a-posteriori", "a-priori"))
    if positive("confidence", confidence) >= 1:
        raise InputError(f"confidence is a probability and must be below 1, not {confidence!r}")
    imfs, z = rows[..., :-1, :], NormalDist().inv_cdf(confidence)

    energy, period = each_row(lambda row: float(np.nanmean(row**2)), imfs), each_row(_period, imfs)
    samples = np.maximum(np.sum(~np.isnan(imfs), axis=-1), 1)
    limit = np.exp(z * np.sqrt(2 * period / samples)) / np.where(period > 0, period, np.inf)
    if method == "a-priori":
        energy = _ratio(energy, each_row(np.nanvar, rows.sum(-2))[..., None])
    else:
        energy = _ratio(energy, energy[..., :1]) * limit[..., :1]
    return Significance((energy > limit) & (period > 0), energy, period, limit)


def _period(row: Floats) -> float:
    known = row[~np.isnan(row)]
    turns = extrema(known)
    peaks = np.count_nonzero(known[turns] > known[turns + 1])
    return len(known) / peaks if peaks else 0.0


def _ratio(energy: Floats, scale: Floats) -> Floats:
    return energy / np.where(scale > 0, scale, np.inf)
