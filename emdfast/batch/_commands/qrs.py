"""The `qrs` command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from .._command import NOTHING, Command, Option, Options
from ._measures import median

if TYPE_CHECKING:
    from .._job import Job, Lead

Indices = NDArray[np.intp]

_OVERLAP = 30.0  # s
_SAME_BEAT = 0.1  # s: two windows may place a beat on either side of their seam
_SHOWN = 60.0  # s
_OPTIONS = (Option("method", str, "auto", "auto or lee-cho.", metavar="M", implied=NOTHING),)


def _work(job: Job) -> None:
    """Write the beats, at their samples in the whole record whatever `start` is."""
    from ...records._write import write_beats

    found = {lead: lead.offset + _beats(job, lead) for lead in job.leads}
    for lead, beats in found.items():
        lead.row |= {"beats": len(beats), "median_heart_rate": median(60 * lead.fs / np.diff(beats))}
    if job.settings.format == "csv":
        rows = (
            {"channel": lead.name, "sample": sample, "time": sample / lead.fs}
            for lead, beats in found.items()
            for sample in beats.tolist()
        )
        job.write_table("beats", ["channel", "sample", "time"], rows)
        return
    for i, fs in enumerate(dict.fromkeys(lead.fs for lead in found), 1):
        group = {lead.number: beats for lead, beats in found.items() if lead.fs == fs}
        suffix = f"--{i}" if i > 1 else ""
        write_beats(job.folder, job.name, group, fs, suffix=suffix, provenance=job.settings.provenance)


def _beats(job: Job, lead: Lead) -> Indices:
    from ... import ecg

    found, reach = np.empty(0, np.intp), _SAME_BEAT * lead.fs
    for window, x in lead.pieces(_OVERLAP):
        beats = window.first + ecg.detect_qrs(x, lead.fs, **job.settings.options)
        low = max(window.keep_first - reach, found[-1] + reach if len(found) else 0)
        found = np.concatenate([found, beats[(beats >= low) & (beats < window.keep_last)]])
        if job.settings.plot and window.keep_first == 0:
            shown = x[lead.opening(_SHOWN)]
            job.draw_in_time("qrs", lead, "beats", shown, beats[beats < len(shown)])
    return found


def _warm_up(x: Floats, fs: float, options: Options, threads: int) -> None:
    from ... import ecg

    ecg.detect_qrs(x, fs, **options)


COMMAND = Command(
    name="qrs",
    summary="Find the heartbeats in the ECG leads.",
    options=_OPTIONS,
    formats=("wfdb", "csv"),
    work=_work,
    warm_up=_warm_up,
)
