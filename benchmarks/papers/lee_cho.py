"""Lee and Cho's experiments: ``EMDFAST_DATA=<folder> python -m benchmarks.papers.lee_cho``.

All use channel 0 of every MIT-BIH record, resampled to 300 Hz: 10 s for the filters and 5 min for the beats.
The paper gives its Gaussian noise as an SNR of -10.5 dB, which may mean noise 10.5 dB down, so both are run.
"""

import numpy as np
import scipy
from matplotlib.figure import Figure

import emdfast
from benchmarks import data
from benchmarks.papers._shared import FS, save, table
from benchmarks.quality.qrs import load
from emdfast import analysis, ecg, plots

RATE = 300
SNRS = {"none": None, "SNR 10.5 dB": 10.5, "SNR -10.5 dB": -10.5}


def resampled(path, seconds=None):
    """A record, or its start, at 300 Hz, and its annotated beats."""
    x, _, beats = load(path)
    x = x[: seconds and seconds * FS]
    return scipy.signal.resample_poly(x, RATE, FS, padtype="line"), beats[beats < len(x)] * RATE / FS


def with_noise(x, snr):
    return x if snr is None else ecg.noise.add(x, np.random.default_rng(0).normal(size=x.shape), snr=snr)


def without_first_imf(x):
    return ecg.denoise(x, RATE, method="lee-cho", remove_baseline=False)


def filtering(clean):
    rows = [["paper", "without IMF 1", 5.3, -0.1, "", ""], ["paper", "60 Hz low-pass", 5.3, 0.1, "", ""]]
    for name, snr in SNRS.items():
        x = with_noise(clean, snr)
        outputs = {
            "without IMF 1": without_first_imf(x),
            "60 Hz low-pass": ecg.filters.butterworth(x, RATE, high=60),
        }
        for method, y in outputs.items():
            scores = (
                measure(reference, y) for reference in (x, clean) for measure in (analysis.prd, analysis.ssr)
            )
            rows.append([name, method, *map(np.median, scores)])
    header = [
        "Added noise",
        "Filter",
        "PRD to input, %",
        "SSR to input, dB",
        "PRD to clean, %",
        "SSR to clean, dB",
    ]
    table("First-IMF removal beside a low-pass filter: medians over the records", header, rows)


def orthogonality(clean):
    rows = []
    for name, snr in SNRS.items():
        x = with_noise(clean, snr)
        d = emdfast.emd(x)
        index = abs(analysis.orthogonality(d))
        rows.append([name, np.median(index), index.max(), f"{abs(d.lowpass(0) - x).max():.0e}"])
    header = ["Added noise", "Median", "Largest", "Largest error of the sum, mV"]
    table("Size of the index of orthogonality", header, rows, digits=3)


def detection(signals, beats, stressed):
    cases = {f"MIT-BIH, noise: {name}": (with_noise(signals, snr), beats) for name, snr in SNRS.items()}
    cases["118e06, whole"] = [stressed[0]], [stressed[1]]
    rows = []
    for name, case in cases.items():
        for method in "lee-cho", "auto":
            scores = [
                ecg.score_beats(reference, ecg.detect_qrs(x, RATE, method=method), RATE)
                for x, reference in zip(*case, strict=True)
            ]
            total = ecg.BeatScore(*np.sum(scores, axis=0).tolist())
            rows.append([name, method, *total, total.f1])
    table("QRS detection", ["Data", "Method", "Found", "False", "Missed", "F1"], rows, digits=4)


def figures(clean):
    x = with_noise(clean, 10.5)
    y, title = without_first_imf(x), "Record 100 with noise, without its first IMF"
    save(plots.before_after(x, y, RATE, unit="mV", title=title), "lee-cho-filter")
    peaks = ecg.detect_qrs(x, RATE, method="lee-cho")
    save(plots.beats(y, peaks, RATE, unit="mV", title=title), "lee-cho-beats")

    d = emdfast.emd(x)
    sums = {
        "Noisy ECG": x,
        "High-pass: IMF 1": d.highpass(1),
        "Band-pass: IMFs 2 to 4": d.bandpass(1, 4),
        "Low-pass: without IMF 1": d.lowpass(1),
    }
    figure = Figure(figsize=(7.2, 3.4), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "Frequency (Hz)", "ylabel": "Power density (mV²/Hz)"})
    for name, part in sums.items():
        axes.semilogy(*scipy.signal.welch(part, RATE), linewidth=1, label=name)
    figure.legend(loc="outside right upper", frameon=False)
    save(figure, "lee-cho-spectra")


if __name__ == "__main__":
    print("\n# Lee and Cho")
    signals, beats = zip(*(resampled(path, 300) for path in data.records("mitdb")), strict=True)
    signals = np.array(signals)
    clean = signals[:, : 10 * RATE] - signals[:, : 10 * RATE].mean(1, keepdims=True)
    filtering(clean)
    orthogonality(clean)
    detection(signals, beats, resampled(data.record("nstdb", "118e06")))
    figures(clean[0])
