"""The ECG commands. Each has a `try_` function, which runs its method on a short signal."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import emdfast

from .._checks import Floats
from ..records._write import write_beats
from ._files import Row
from ._job import Job, Lead

Options = dict[str, Any]
Indices = NDArray[np.intp]

_QRS_OVERLAP = 30.0  # s
_SAME_BEAT = 0.1  # s: two windows may place a beat on either side of their seam
_SHOWN = {"denoise": 10.0, "respiration": 180.0, "qrs": 60.0}  # s


def denoise(job: Job) -> None:
    """Write the cleaned leads."""
    from ..ecg._denoise import OVERLAP

    for lead in job.leads:
        out, removed = job.new_signal(lead, lead.name), 0.0
        for window, x in lead.pieces(OVERLAP):
            clean = emdfast.ecg.denoise(x, lead.fs, **job.settings.options, threads=job.threads)
            out.append(clean[window.kept])
            removed += np.nansum((x - clean)[window.kept] ** 2)
            if job.settings.plot and window.keep_first == 0:
                shown = lead.opening(_SHOWN["denoise"])
                job.draw_in_time("denoise", lead, emdfast.plots.before_after, x[shown], clean[shown])
        present = lead.length - lead.row["missing"]
        lead.row["removed_rms"] = math.sqrt(removed / present) if present else None
    job.write_signals()


def try_denoise(x: Floats, fs: float, options: Options, threads: int) -> None:
    emdfast.ecg.denoise(x, fs, **options, threads=threads)


def respiration(job: Job) -> None:
    """Write each lead's breathing signal, and a table of rates."""
    from ..ecg._respiration import OVERLAP

    method, seconds = job.settings.options["method"], job.settings.options["window"]
    table: list[Row] = []
    for lead in job.leads:
        out, rates, qualities = job.new_signal(lead, f"{lead.name} respiration"), [], []
        for window, x in lead.pieces(OVERLAP, grid=seconds):
            r = emdfast.ecg.respiration(x, lead.fs, method=method, threads=job.threads)
            out.append(r.signal[window.kept])
            first, last = (
                int((at + 1) / (seconds * lead.fs)) for at in (window.kept.start, window.kept.stop)
            )
            rates += r.rate(seconds)[first:last].tolist()
            qualities += r.quality(seconds)[first:last].tolist()
            if job.settings.plot and window.keep_first == 0:
                shown = lead.opening(max(_SHOWN["respiration"], seconds))
                part = replace(r, signal=r.signal[shown], ecg=r.ecg[shown])
                job.draw_in_time("respiration", lead, emdfast.plots.breathing, x[shown], part, window=seconds)
        for i, (rate, quality) in enumerate(zip(rates, qualities, strict=True)):
            start = lead.start + i * seconds
            table.append({"channel": lead.name, "start": start, "rate": rate, "quality": quality})
        lead.row |= {"median_rate": _median(rates), "median_quality": _median(qualities)}
    job.write_signals("--respiration")
    job.write_table("rate", ["channel", "start", "rate", "quality"], table)


def try_respiration(x: Floats, fs: float, options: Options, threads: int) -> None:
    emdfast.ecg.respiration(x, fs, method=options["method"], threads=threads).rate(options["window"])


def qrs(job: Job) -> None:
    """Write the beats, at their samples in the whole record whatever `start` is."""
    found = {lead: lead.offset + _beats(job, lead) for lead in job.leads}
    for lead, beats in found.items():
        lead.row |= {"beats": len(beats), "median_heart_rate": _median(60 * lead.fs / np.diff(beats))}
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


def try_qrs(x: Floats, fs: float, options: Options, threads: int) -> None:
    emdfast.ecg.detect_qrs(x, fs, **options)


def _beats(job: Job, lead: Lead) -> Indices:
    found, reach = np.empty(0, np.intp), _SAME_BEAT * lead.fs
    for window, x in lead.pieces(_QRS_OVERLAP):
        beats = window.first + emdfast.ecg.detect_qrs(x, lead.fs, **job.settings.options)
        low = max(window.keep_first - reach, found[-1] + reach if len(found) else 0)
        found = np.concatenate([found, beats[(beats >= low) & (beats < window.keep_last)]])
        if job.settings.plot and window.keep_first == 0:
            shown = x[lead.opening(_SHOWN["qrs"])]
            job.draw_in_time("qrs", lead, emdfast.plots.beats, shown, beats[beats < len(shown)])
    return found


def evaluate(job: Job) -> None:
    """Write every filter's score under every noise, as a table and as a figure."""
    table: list[Row] = []
    for lead in job.leads:
        scores = emdfast.ecg.evaluate(lead.whole(), lead.fs, **job.settings.options, threads=job.threads)
        table += [{"channel": lead.name, **score._asdict()} for score in scores]
        for method in dict.fromkeys(score.method for score in scores):
            lead.row[f"gain {method}"] = float(np.mean([s.gain for s in scores if s.method == method]))
        job.draw("scores", lead, emdfast.plots.comparison, scores)
        lead.advance(1)
    job.write_table("scores", list(table[0]), table)


def try_evaluate(x: Floats, fs: float, options: Options, threads: int) -> None:
    emdfast.ecg.evaluate(x[: round(6 * fs) : 3], fs / 3, **options, threads=threads)


def _median(values: Any) -> float | None:
    finite = np.asarray(values)[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else None
