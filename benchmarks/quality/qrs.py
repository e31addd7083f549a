"""QRS detection beside wfdb's XQRS and NeuroKit2, on whole annotated records.

EMDFAST_DATA=<folder with mitdb and nstdb> python -m benchmarks.quality.qrs [DETECTOR ...]
"""

import os
import sys
from pathlib import Path

import numpy as np
import wfdb

from emdfast import ecg

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


def emdfast(x, fs):
    return ecg.detect_qrs(x, fs)


def lee_cho(x, fs):
    return ecg.detect_qrs(x, fs, method="lee-cho")


def xqrs(x, fs):
    from wfdb import processing

    return processing.xqrs_detect(x, fs, verbose=False)


def neurokit2(x, fs):
    import neurokit2 as nk

    return nk.ecg_findpeaks(nk.ecg_clean(x, sampling_rate=fs), sampling_rate=fs)["ECG_R_Peaks"]


DETECTORS = {"emdfast": emdfast, "lee-cho": lee_cho, "xqrs": xqrs, "neurokit2": neurokit2}


def load(path, channel=0):
    """Return one channel of a record, its rate, and the positions of its annotated beats."""
    record = wfdb.rdrecord(str(path), channels=[channel])
    notes = wfdb.rdann(str(path), "atr")
    return record.p_signal[:, 0], record.fs, notes.sample[np.isin(notes.symbol, BEAT_SYMBOLS)]


def total(detector, paths, channel):
    """Score `detector` on all the records' beats together."""
    counts = np.zeros(3, dtype=int)
    for path in paths:
        x, fs, reference = load(path, channel)
        counts += ecg.score_beats(reference, detector(x, fs), fs)
    return ecg.BeatScore(*counts.tolist())


def main(names):
    if "EMDFAST_DATA" not in os.environ or not set(names) <= set(DETECTORS):
        sys.exit(f"{__doc__}\nDetectors: {', '.join(DETECTORS)}")
    data = Path(os.environ["EMDFAST_DATA"])
    mitdb = [data / "mitdb" / name for name in (data / "mitdb" / "RECORDS").read_text().split()]
    cases = [
        ("MIT-BIH, channel 0", mitdb, 0),
        ("118e06, channel 0", [data / "nstdb" / "118e06"], 0),
        ("MIT-BIH, channel 1", mitdb, 1),
    ]
    print("| Data | Detector | Found | False | Missed | F1 |\n|---|---|--:|--:|--:|--:|")
    for title, paths, channel in cases:
        for name in names:
            score = total(DETECTORS[name], paths, channel)
            print(f"| {title} | {name} | {score.tp} | {score.fp} | {score.fn} | {score.f1:.4f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(DETECTORS))
