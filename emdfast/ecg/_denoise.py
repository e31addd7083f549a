"""Denoising of an ECG, with no clean reference."""

from numpy.typing import ArrayLike

from .._checks import Floats, choice, flag, integer
from .._errors import InputError
from . import filters
from ._denoise_papers import DECOMPOSITIONS, by_flatness, decomposer, partial_sum
from ._signal import checked, each_lead, zero_phase

OVERLAP = 40.0  # s: what a window of a long record needs on each side to hide its seams

_MIN_FS = {"auto": 100, "chang": 100, "gopinath": 125, "lee-cho": 250}


def denoise(
    x: ArrayLike,
    fs: float,
    *,
    method: str = "auto",
    remove_baseline: bool = True,
    decomposition: str | None = None,
    k: int | None = None,
    q: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
) -> Floats:
    """Remove noise from an ECG."""
    min_fs = _MIN_FS[choice("method", method, _MIN_FS)]
    x, fs = checked(x, fs, what=f"denoise(method={method!r})", min_fs=min_fs, min_seconds=1)
    name = decomposition or ("emd" if method == "lee-cho" else "eemd")
    decompose = decomposer(choice("decomposition", name, DECOMPOSITIONS), seed, threads)
    k = 2 if k is None else integer("k", k)
    if q is not None and integer("q", q) < k:
        raise InputError(f"q ({q}) must be at least k ({k})")

    def clean(lead: Floats) -> Floats:
        if method == "auto":
            lead = filters.wavelet(lead)
        elif method == "gopinath":
            lead = by_flatness(lead, decompose, fs)
        else:
            lead = partial_sum(lead, decompose, k, q)
        return zero_phase(lead, fs, 0.5, None) if remove_baseline else lead

    return each_lead(clean, x, keep_level=not flag("remove_baseline", remove_baseline))
