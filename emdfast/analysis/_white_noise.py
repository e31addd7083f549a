"""What a method makes of white noise: the measured null of the significance test."""

import functools
import importlib
import inspect
import json
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from .._checks import Floats, choice, integer
from .._decompose.recipe import Recipe, keywords
from .._decompose.result import Decomposition
from .._errors import InputError, SiftLimitWarning
from .._progress import Advance, progress_bar, scaled
from ._modes import mean_period
from ._rows import each_row

_HOMES = {
    **dict.fromkeys(["emd", "eemd", "ceemdan", "iceemdan"], "methods"),
    "masked_emd": "masked",
    "memd": "multivariate.api",
}
_UNUSED = "seed", "shared_noise", "window"  # Each draw is whole, and gets its own added noise.
_SEED = 0x454D44  # not one that a user's own noise is likely to come from
_SAMPLES = 2**18  # in all the draws, unless that makes them more or fewer than these:
_FEWEST_DRAWS, _MOST_DRAWS, _MOST_ENSEMBLES = 20, 512, 128
_BATCH_SAMPLES = 2**16
_ENOUGH = 8  # draws that must reach an IMF for its spread to be of use
_ROOT = 4  # The fourth root of a sum of squares is close to normal (Hawkins and Wixley, 1986).
_REMEMBERED = 64


class Spread(NamedTuple):
    """The mean and deviation of a statistic's fourth root, and the draws behind them, from the second IMF on."""

    mean: Floats
    deviation: Floats
    draws: Floats

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        """Summarise `values` (draws, K), which are NaN where a draw had no such IMF."""
        reached = np.logical_and.accumulate(np.sum(~np.isnan(values), axis=0) >= _ENOUGH)
        roots = values[:, reached] ** (1 / _ROOT)
        return cls(
            np.nanmean(roots, axis=0), np.nanstd(roots, axis=0, ddof=1), np.sum(~np.isnan(roots), axis=0)
        )

    def limits(self, rows: int, confidence: float, widening: Floats) -> Floats:
        """What one more draw stays under, by Student's t. IMFs that noise seldom has take the last one's."""
        if not len(self.mean):
            return np.full(rows, np.inf)
        mean, deviation, draws = (field[np.minimum(np.arange(rows), len(field) - 1)] for field in self)
        margin = scipy.special.stdtrit(draws - 1, confidence) * np.sqrt(widening + 1 / draws)
        return np.maximum(mean + margin * deviation, 0) ** _ROOT


class Null(NamedTuple):
    """The IMFs of white noise with unit variance."""

    first: float  # the mean energy of the first
    energy: Spread  # of the later ones, over the first's
    product: Spread  # that, times the period


_known: dict[tuple, Null] = {}


def null(
    made: Recipe, shape: tuple[int, ...], draws: int | None, threads: int | None, progress: bool | Advance
) -> Null:
    """Measure, or remember, the null for signals of this shape that went through `made`."""
    function = _function(made)
    made = {name: value for name, value in made.items() if name not in _UNUSED}
    shape = shape[-2:] if made["method"] == "memd" else shape[-1:]
    if draws is None:
        most = _MOST_ENSEMBLES if "trials" in inspect.signature(function).parameters else _MOST_DRAWS
        draws = min(max(_SAMPLES // shape[-1], _FEWEST_DRAWS), most)
    draws = integer("draws", draws, minimum=_ENOUGH)
    key = json.dumps(made, sort_keys=True), shape, draws
    with progress_bar(progress, "White noise") as advance:
        if (result := _known.get(key)) is None:
            decompose = functools.partial(function, **keywords(made), axis=-1, threads=threads)
            result = _measure(decompose, shape, draws, advance)
            if len(_known) >= _REMEMBERED:
                _known.clear()
            _known[key] = result
        else:
            advance(1.0)
    return result


def leftover(made: Recipe) -> float:
    """The variance of an ensemble's mean added noise, over the signal's. It is 0 for other methods."""
    options = inspect.signature(_function(made)).parameters
    if "trials" not in options:
        return 0.0
    noise, trials = (made.get(name, options[name].default) for name in ("noise", "trials"))
    return noise**2 / trials


def _function(made: Recipe) -> Callable[..., Decomposition]:
    if made.get("method") == "walk_forward":
        raise InputError("walk_forward keeps the ends of many decompositions; test that of one whole window")
    name = choice("the recipe's method", made.get("method"), _HOMES)
    function = getattr(importlib.import_module(f".._decompose.{_HOMES[name]}", __package__), name)
    options = inspect.signature(function).parameters.keys() - {"x", "axis", "threads", "progress"}
    if unknown := made.keys() - options - {"method", *_UNUSED}:
        raise InputError(f"the recipe has {', '.join(sorted(unknown))}, which {name} does not take")
    return function


def _measure(
    decompose: Callable[..., Decomposition], shape: tuple[int, ...], draws: int, advance: Advance
) -> Null:
    """`shape` is (N,), or (channels, N) if channels are decomposed together. Each is then a draw."""
    n, options = shape[-1], inspect.signature(decompose).parameters
    channels = int(np.prod(shape[:-1]))
    # Channels that share their envelopes' knots are not independent, so even many need several recordings.
    count = max(-(-draws // channels), _ENOUGH)
    step, rng = max(_BATCH_SAMPLES // (channels * n), 1), np.random.default_rng(_SEED)
    parts = []
    for first in range(0, count, step):
        x = rng.standard_normal((min(step, count - first), *shape))
        own = {
            name: value for name, value in {"seed": first, "shared_noise": False}.items() if name in options
        }
        with warnings.catch_warnings(action="ignore", category=SiftLimitWarning):
            imfs = decompose(x, **own, progress=scaled(advance, len(x) / count)).imfs
        imfs = imfs.reshape(x.size // n, imfs.shape[-2], n)
        parts.append(np.stack([np.mean(imfs**2, axis=-1), each_row(mean_period, imfs)]))
    rows = max(1, *(part.shape[-1] for part in parts))
    energy, period = np.hstack([np.pad(part, [(0, 0), (0, 0), (0, rows - part.shape[-1])]) for part in parts])
    oscillating = np.where(period > 0, energy, np.nan)
    ratios = oscillating[:, 1:] / oscillating[:, :1]
    return Null(float(energy[:, 0].mean()), Spread.of(ratios), Spread.of(ratios * period[:, 1:]))
