"""The `denoise` command."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._checks import Floats
from .._command import NOTHING, SEED, Command, Option, Options

if TYPE_CHECKING:
    from .._job import Job

_SHOWN = 10.0  # s
_OPTIONS = (
    Option("method", str, "auto", "auto, chang, gopinath or lee-cho.", metavar="M", implied=NOTHING),
    Option(
        "remove_baseline",
        bool,
        True,
        "Remove baseline wander.",
        flag="--remove-baseline/--keep-baseline",
        shown="remove",
        implied=NOTHING,
    ),
    Option(
        "decomposition",
        str,
        None,
        "For a paper's method: emd, eemd, ceemdan or iceemdan.",
        metavar="D",
        implied=NOTHING,
    ),
    Option(
        "k",
        int,
        None,
        "First IMF that chang and lee-cho keep, from 1.",
        flag="--first-imf",
        metavar="K",
        implied=NOTHING,
    ),
    Option("q", int, None, "Last IMF that they keep.", flag="--last-imf", metavar="Q", implied=NOTHING),
    SEED,
)


def _work(job: Job) -> None:
    """Write the cleaned leads."""
    from ... import ecg
    from ...ecg._denoise import OVERLAP

    for lead in job.leads:
        out, removed = job.new_signal(lead, lead.name), 0.0
        for window, x in lead.pieces(OVERLAP):
            clean = ecg.denoise(x, lead.fs, **job.settings.options, threads=job.threads)
            out.append(clean[window.kept])
            removed += np.nansum((x - clean)[window.kept] ** 2)
            if job.settings.plot and window.keep_first == 0:
                shown = lead.opening(_SHOWN)
                job.draw_in_time("denoise", lead, "before_after", x[shown], clean[shown])
        present = lead.length - lead.row["missing"]
        lead.row["removed_rms"] = math.sqrt(removed / present) if present else None
    job.write_signals()


def _warm_up(x: Floats, fs: float, options: Options, threads: int) -> None:
    from ... import ecg

    ecg.denoise(x, fs, **options, threads=threads)


COMMAND = Command(
    name="denoise",
    summary="Remove noise, mains hum and wander from the ECG leads.",
    options=_OPTIONS,
    formats=("wfdb", "csv", "npz"),
    bare_names=True,
    work=_work,
    warm_up=_warm_up,
)
