"""The `decompose` command. IMFs depend on the whole signal, so it has no windows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from .._command import Command
from . import _methods

if TYPE_CHECKING:
    from ..._decompose.result import Decomposition
    from .._job import Job, Lead

NPZ_FORMAT = "emdfast-imfs"
NPZ_VERSION = 1
_SHOWN = 10.0  # s


def _work(job: Job) -> None:
    """Write the IMFs and residue of each channel, holding one channel's at a time."""
    from ...records._write import to_json, write_npz

    if job.settings.format == "npz":
        description = {
            "format": NPZ_FORMAT,
            "format_version": NPZ_VERSION,
            "provenance": to_json(job.settings.provenance),
            "names": [lead.name for lead in job.leads],
            "units": [lead.unit for lead in job.leads],
            "fs": [float(lead.fs) for lead in job.leads],
            "start": [lead.start for lead in job.leads],
        }
        arrays = chain.from_iterable(_arrays(job, lead, i) for i, lead in enumerate(job.leads))
        write_npz(job.path("imfs.npz"), chain[Any](description.items(), arrays))
        return
    for lead in job.leads:
        d = _decomposed(job, lead)
        for k, imf in enumerate(d.imfs, 1):
            job.new_signal(lead, f"{lead.name} IMF {k}").append(imf)
        job.new_signal(lead, f"{lead.name} residue").append(d.residue)
    job.write_signals("--imfs")


def _arrays(job: Job, lead: Lead, i: int) -> Iterator[tuple[str, Any]]:
    d = _decomposed(job, lead)
    yield from {f"imfs_{i}": d.imfs, f"residue_{i}": d.residue, f"sifts_{i}": d.sifts}.items()


def _decomposed(job: Job, lead: Lead) -> Decomposition:
    from ...ecg._signal import bridged

    x = lead.whole()
    d = _methods.call(bridged(x), job.settings.options, threads=job.threads, progress=lead.advance)
    gaps = np.isnan(x)
    d.imfs[:, gaps] = d.residue[gaps] = np.nan
    lead.row |= {"imfs": len(d.imfs), "capped": int(d.capped.sum())}
    if job.settings.plot:
        shown = lead.opening(_SHOWN)
        part = replace(d, imfs=d.imfs[:, shown], residue=d.residue[shown])
        job.draw_in_time("imfs", lead, "imfs", part, signal=x[shown])
    return d


COMMAND = Command(
    name="decompose",
    summary="Split every channel into intrinsic mode functions (IMFs).",
    options=_methods.all_options(),
    narrow=_methods.narrow,
    formats=("npz", "wfdb", "csv"),
    ecg=False,
    work=_work,
    warm_up=_methods.warm_up,
)
