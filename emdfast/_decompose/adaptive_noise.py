"""CEEMDAN and ICEEMDAN, which take one IMF at a time from the whole ensemble.

Both make the next residue the ensemble's mean of ``y - E1(y)``, where y is the current residue plus a mode of
white noise and E1 takes the first IMF, except that CEEMDAN subtracts the mean of ``E1(y)`` from the residue
itself. The noise is sifted one mode per stage, so each trial holds only what is left of its noise.
"""

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._kernels.batch import NOISE_FLOOR
from .._kernels.residues import survey
from .._progress import Advance, scaled, silent
from .engine import Engine, Noise
from .problem import MOST_IMFS, Problem
from .rows import Rows
from .seeds import Streams

Indices = NDArray[np.int64]

_GROUP_VALUES = 2**20  # Per thread: signals with noise of their own are taken in groups that hold this much.


def white_noise(engine: Engine, draws: int, key: int, streams: Indices) -> Floats:
    """The noise that the kernels draw for `key`: `draws` rows for each stream."""
    zeros, noise = np.zeros((len(streams), engine.samples)), Noise(draws, np.ones(len(streams)), key)
    return engine.run(
        zeros, np.zeros(len(streams)), 0, noise._replace(streams=streams), zeroed=False
    ).residues


class _OwnModes:
    """Noise for signals that each have their own. A trial sifts its mode just before it uses it."""

    def __init__(self, remainders: Floats) -> None:
        self._remainders = remainders

    def use(self, noise: Noise, mode: int, signals: Indices) -> Noise:
        """Give `noise` this mode of each signal's noise. Mode 0 is the white noise, and the others go in turn."""
        return noise._replace(given=self._remainders, streams=signals, next_mode=mode > 0)


class _SharedModes:
    """One noise for all signals, sifted once. With `keep` the modes can be asked for again."""

    def __init__(self, engine: Engine, remainders: Floats, keep: bool) -> None:
        self._engine, self._remainders, self._keep = engine, remainders, keep
        self._modes = {0: remainders.copy() if keep else remainders}

    def use(self, noise: Noise, mode: int, signals: Indices) -> Noise:
        if mode not in self._modes:
            if not self._keep:
                self._modes.clear()
            floors = np.full(len(self._remainders), NOISE_FLOOR)
            self._modes[mode] = self._engine.run(self._remainders, floors, 1, in_place=True).imfs[:, 0]
        return noise._replace(given=self._modes[mode])


class Stages:
    """One decomposition by either method, with `draws` noises of relative size `level`."""

    def __init__(self, problem: Problem, draws: int, paired: bool, level: float, improved: bool) -> None:
        self._problem, self._engine = problem, problem.engine
        self._draws, self._paired, self._level, self._improved = draws, paired, level, improved

    def run(self, streams: Streams, advance: Advance) -> Rows:
        """Decompose all the signals."""
        engine, draws, seed, count = self._engine, self._draws, streams.seed, len(self._problem.signals)
        shared = streams.shared and (count > 1 or seed.reuse)
        group = (
            count
            if shared
            else min(max(engine.threads * _GROUP_VALUES // (draws * engine.samples), 1), count)
        )
        held = (self._problem.expected_imfs + 2 if seed.reuse else 2) if shared else group
        working = engine.footprint(group, 1, draws) + (held * draws + group) * engine.samples
        rows = Rows(self._problem, (draws * (1 + self._paired),), working, "max_imfs, trials or threads")

        numbers = streams.numbers(count)
        for first in range(0, count, group):
            signals = np.arange(first, min(first + group, count), dtype=np.int64)
            modes = self._modes(streams, numbers[signals], shared)
            self._take_imfs(signals, modes, rows, scaled(advance, len(signals) / count))
            del modes
        return rows

    def _modes(self, streams: Streams, numbers: Indices, shared: bool) -> _OwnModes | _SharedModes:
        engine, seed = self._engine, streams.seed
        if not shared:
            return _OwnModes(white_noise(engine, self._draws, streams.key, numbers))
        modes = seed.modes or _SharedModes(
            engine, white_noise(engine, self._draws, streams.key, numbers[:1]), seed.reuse
        )
        seed.modes = modes if seed.reuse else None
        return modes

    def _take_imfs(
        self, active: Indices, modes: _OwnModes | _SharedModes, rows: Rows, advance: Advance
    ) -> None:
        problem, improved, first = self._problem, self._improved, active[0]
        for k in range(problem.max_imfs or MOST_IMFS):
            current, floors = rows.residues[active], problem.floors[active]
            deviations = np.empty(len(active))
            if survey(current, floors, problem.observed.start, deviations):
                going = deviations > 0
                active, current, floors, deviations = (
                    active[going],
                    current[going],
                    floors[going],
                    deviations[going],
                )
                if not len(active):
                    break
            gains = self._level * deviations
            noise = Noise(self._draws, gains, normalise=k == 0 if improved else k > 0, paired=self._paired)
            stage = self._engine.run(
                current,
                floors,
                1,
                modes.use(noise, k + improved, active - first),
                average=True,
                only="residues" if improved else "imfs",
                advance=scaled(advance, 1 / problem.expected_imfs) if k < problem.expected_imfs else silent,
            )
            taken = current - stage.residues if improved else stage.imfs[:, 0]
            sifts, capped = stage.sifts.reshape(len(active), -1), stage.capped.reshape(len(active), -1)

            # A residue can lose its extrema while it is sifted. If it did in every trial, it is the trend.
            if np.count_nonzero(stage.found) < len(stage.found):
                going = stage.found.reshape(len(active), -1).max(1) > 0
                active, taken, sifts, capped = active[going], taken[going], sifts[going], capped[going]
                if not len(active):
                    break
            rows.take(k, active, taken, sifts, capped)
