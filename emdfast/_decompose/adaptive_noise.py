"""CEEMDAN and ICEEMDAN, which take one IMF at a time from the whole ensemble."""

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._kernels.layout import FIXED
from .._progress import Advance, scaled, silent
from .engine import Engine, Noise
from .problem import MOST_IMFS, Problem


def white_noise(engine: Engine, trials: int, key: int) -> Floats:
    """The noise that the kernels draw for `key`, one row per trial."""
    return engine.run(np.zeros((1, engine.samples)), np.zeros(1), 0, Noise(trials, np.ones(1), key)).residues


def adaptive_noise(
    problem: Problem, trials: int, level: float, key: int, improved: bool, advance: Advance
) -> tuple[Floats, Floats, NDArray[np.int32], NDArray[np.bool_], int]:
    """Return the arguments of `Problem.finish`.

    Both methods make the next residue the ensemble's mean of ``y - E1(y)``, where y is the current residue
    plus noise and E1 takes the first IMF, except that CEEMDAN subtracts the mean of ``E1(y)`` from the residue
    itself. The noise is sifted one mode per stage, so each trial holds one mode and one remainder.
    """
    engine, residues, floors = problem.engine, problem.signals.copy(), problem.floors
    rows = problem.max_imfs or problem.expected_imfs + 5
    problem.require_memory(rows, trials, extra=2 * trials)
    probe = Engine(engine.samples, engine.settings._replace(rule=FIXED, target=1), engine.threads)
    advance = scaled(advance, 1 / problem.expected_imfs)

    imfs = np.zeros((len(residues), rows, engine.samples))
    sifts = np.zeros((len(residues), trials, rows), np.int32)
    capped = np.zeros(sifts.shape, np.bool_)
    remainders, noise_floors = white_noise(engine, trials, key), np.full(trials, 1e-12)
    active = np.arange(len(residues))
    found = 0
    for k in range(problem.max_imfs or MOST_IMFS):
        current = residues[active]
        oscillating = (probe.run(current, floors[active], 1).found > 0) & (
            np.ptp(current, axis=1) > floors[active]
        )
        active, current = active[oscillating], current[oscillating]
        if not len(active):
            break
        if k == imfs.shape[1]:
            imfs = np.pad(imfs, ((0, 0), (0, 4), (0, 0)))
            sifts, capped = (np.pad(array, ((0, 0), (0, 0), (0, 4))) for array in (sifts, capped))

        if improved or k > 0:
            modes = engine.run(remainders, noise_floors, 1, in_place=True).imfs[:, 0]
        else:
            modes = remainders
        noise = Noise(trials, level * current.std(1), given=modes, normalise=k == 0 if improved else k > 0)
        stage = engine.run(
            current,
            floors[active],
            1,
            noise,
            average=True,
            advance=advance if k < problem.expected_imfs else silent,
        )
        del noise, modes

        # A residue can lose its extrema while it is sifted. If it did in every trial, it is the trend.
        split = stage.found.reshape(-1, trials).any(1)
        active = active[split]
        if not len(active):
            break
        taken = (current - stage.residues if improved else stage.imfs[:, 0])[split]
        imfs[active, k] = taken
        residues[active] -= taken
        sifts[active, :, k] = stage.sifts.reshape(-1, trials)[split]
        capped[active, :, k] = stage.capped.reshape(-1, trials)[split]
        found = k + 1
    return imfs, residues, sifts, capped, found
