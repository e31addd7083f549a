"""The result of a decomposition."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats, integer
from .._errors import InputError
from .recipe import Recipe


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """Intrinsic mode functions (IMFs) and what they leave over.

    Attributes
    ----------
    imfs : ndarray, shape (..., K, N)
        Fastest first. Rows that a signal did not reach are zero.
    residue : ndarray, shape (..., N)
    sifts : ndarray of int, shape (..., K), or (..., trials, K) for an ensemble
        The sifts that each IMF took; 0 where there was none.
    capped : ndarray of bool, shaped like `sifts`
        Where the stop rule's ``max_sifts`` ended the sifting.
    recipe : dict or None
        How it was made: the function's name under ``"method"``, and the options that decide its numbers, as
        plain values. None if that is not known.

    Examples
    --------
    >>> import numpy as np, emdfast
    >>> t = np.arange(1000)
    >>> fast, slow = np.sin(t / 2), np.sin(t / 40)
    >>> d = emdfast.emd(fast + slow)
    >>> bool(np.abs(d.lowpass(1) - slow)[50:-50].max() < 0.05)
    True
    """

    imfs: Floats
    residue: Floats
    sifts: NDArray[np.int32]
    capped: NDArray[np.bool_]
    recipe: Recipe | None = None  # Pickles without it fall back on this class attribute.

    def lowpass(self, k: int) -> Floats:
        """The signal without its `k` fastest IMFs: the sum of ``imfs[k:]`` and the residue."""
        return self.imfs[..., integer("k", k, minimum=0) :, :].sum(-2) + self.residue

    def highpass(self, q: int) -> Floats:
        """The `q` fastest IMFs: the sum of ``imfs[:q]``."""
        return self.bandpass(0, q)

    def bandpass(self, k: int, q: int) -> Floats:
        """The sum of ``imfs[k:q]``."""
        if integer("k", k, minimum=0) > integer("q", q, minimum=0):
            raise InputError(f"k ({k}) must not exceed q ({q})")
        return self.imfs[..., k:q, :].sum(-2)

    def __repr__(self) -> str:
        return f"Decomposition(imfs: {self.imfs.shape}, residue: {self.residue.shape})"
