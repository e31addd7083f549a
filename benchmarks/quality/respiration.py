"""Breathing from the ECG, beside the paper's method, filters and NeuroKit2.

EMDFAST_DATA=<folder with bidmc> python -m benchmarks.quality.respiration
"""

from typing import NamedTuple

import numpy as np
import scipy

from benchmarks import data
from emdfast import ecg
from emdfast.ecg.filters import butterworth

WINDOW = 60  # s
TRIM = 10  # s at each end of the added-breath check
QUALITIES = {"up to 0.25": (-1, 0.25), "0.25 to 0.5": (0.25, 0.5), "over 0.5": (0.5, 1)}


class Recording(NamedTuple):
    """An ECG lead, the breathing measured with it, and the annotated rate in each window."""

    x: np.ndarray
    breath: np.ndarray
    fs: float
    rate: np.ndarray


def load(*, others=False):
    """Return the BIDMC recordings of the manual's tables, or any others that have been fetched."""
    recordings = []
    for path in data.records("bidmc", others=others):
        lead, breath = data.lead(path, "II"), data.lead(path, "RESP")
        times = data.breaths(path) / lead.fs
        windows = range(int(len(lead.samples) / lead.fs // WINDOW))
        rate = [60 / np.diff(times[times // WINDOW == i]).mean() for i in windows]
        recordings.append(Recording(lead.samples, breath.samples, lead.fs, np.array(rate)))
    return recordings


def with_added_breath(recording):
    """Return an ECG whose baseline is its recorded breath, at equal power, and that breath."""
    heart = butterworth(recording.x, recording.fs, low=0.7)
    breath = butterworth(recording.breath, recording.fs, low=0.05)
    breath *= heart.std() / breath.std()
    return heart + breath, breath


def breath_error(estimate, breath, fs):
    """Duan's error: the mean absolute difference over the breath's mean absolute value."""
    inner = slice(round(TRIM * fs), -round(TRIM * fs))
    return np.abs(estimate - breath)[inner].mean() / np.abs(breath[inner]).mean()


def added_breath_errors(estimator, recordings):
    mixtures = ((*with_added_breath(recording), recording.fs) for recording in recordings)
    return np.array([breath_error(estimator(x, fs), breath, fs) for x, breath, fs in mixtures])


def rate_errors(estimator, recordings):
    """Return the absolute errors, with a row for each recording."""
    return np.array([np.abs(estimator(r.x, r.fs) - r.rate) for r in recordings])


def spectral_peaks(wave, fs):
    """Return the strongest rate from 6 to 36 a minute in each window of a breathing wave."""
    size = round(WINDOW * fs)
    windows = wave[: len(wave) // size * size].reshape(-1, size)
    hertz, power = scipy.signal.periodogram(windows, fs, "hann", 4 * size, "linear")
    band = (hertz >= 0.1) & (hertz <= 0.6)
    return 60 * hertz[band][power[:, band].argmax(axis=1)]


def qrs_amplitude(x, fs):
    beats = ecg.detect_qrs(x, fs)
    return np.interp(np.arange(len(x)), beats, butterworth(x, fs, low=0.7)[beats])


def neurokit2(x, fs):
    import neurokit2 as nk

    peaks = nk.ecg_peaks(nk.ecg_clean(x, sampling_rate=fs), sampling_rate=fs)[1]
    return nk.ecg_rsp(nk.signal_rate(peaks, sampling_rate=fs, desired_length=len(x)), sampling_rate=fs)


RATES = {
    '`method="auto"`': lambda x, fs: ecg.respiration(x, fs).rate(WINDOW),
    '`method="imf"`': lambda x, fs: ecg.respiration(x, fs, method="imf").rate(WINDOW),
    "QRS amplitude": lambda x, fs: spectral_peaks(qrs_amplitude(x, fs), fs),
    "Butterworth 0.1–0.6 Hz": lambda x, fs: spectral_peaks(butterworth(x, fs, low=0.1, high=0.6), fs),
    "NeuroKit2 `ecg_rsp`": lambda x, fs: spectral_peaks(neurokit2(x, fs), fs),
    "always 18": lambda x, fs: 18.0,
}
WAVES = {
    '`method="auto"`': lambda x, fs: ecg.respiration(x, fs).signal,
    '`method="imf"`': lambda x, fs: ecg.respiration(x, fs, method="imf").signal,
    "the same on a 10-trial EEMD": lambda x, fs: (
        ecg.respiration(x, fs, method="imf", decomposition="eemd", trials=10).signal
    ),
    "Butterworth 0.1–0.6 Hz": lambda x, fs: butterworth(x, fs, low=0.1, high=0.6),
    "Butterworth 0.2–1.5 Hz": lambda x, fs: butterworth(x, fs, low=0.2, high=1.5),
    "Butterworth 0.05–0.8 Hz": lambda x, fs: butterworth(x, fs, low=0.05, high=0.8),
}


def table(header, rows):
    """Print a Markdown table, row by row."""
    print("\n| " + " | ".join(header) + " |\n|---|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def halves(values):
    """Return the records that the constants were chosen on, the others, and all."""
    return values[::2], values[1::2], values


def summary(errors):
    return f"{errors.mean():.2f} ({np.mean(errors <= 2):.0%})"


def by_quality(recordings):
    """Return a table's column: the count and the errors of the windows in each range of quality."""
    results = [ecg.respiration(r.x, r.fs) for r in recordings]
    errors = np.abs(np.array([r.rate(WINDOW) for r in results]) - [r.rate for r in recordings])
    quality = np.array([r.quality(WINDOW) for r in results])
    groups = (errors[(quality > low) & (quality <= high)] for low, high in QUALITIES.values())
    return [f"{len(group)}: {summary(group)}" if len(group) else "0" for group in groups]


def with_noise(recordings, snr):
    noises = (ecg.noise.muscle(len(r.x), r.fs, varying=True, seed=i) for i, r in enumerate(recordings))
    return [r._replace(x=ecg.noise.add(r.x, n, snr=snr)) for r, n in zip(recordings, noises, strict=True)]


def synthetic_row(heart_rate, rates):
    yield str(heart_rate)
    for seed, rate in enumerate(rates):
        made = ecg.synthetic(
            300, 250, heart_rate=heart_rate, breathing_rate=rate, ventricular=0.05, seed=seed
        )
        x = made.signal - made.breath  # as behind a monitor's filter
        x = ecg.noise.add(x, ecg.noise.muscle(len(x), 250, seed=seed), snr=10)
        yield f"{np.abs(ecg.respiration(x, 250).rate(WINDOW) - rate).mean():.1f}"


def main():
    recordings = load()
    columns = "Development half", "Other half", "All"
    table(
        ("Rate: mean error (share within 2)", *columns),
        ((name, *map(summary, halves(rate_errors(f, recordings)))) for name, f in RATES.items()),
    )
    if others := load(others=True):
        errors = rate_errors(RATES['`method="auto"`'], others)
        print(f"\nThe other {len(others)} recordings: {summary(errors[~np.isnan(errors)])}")
    cases = {"As recorded": recordings} | {
        f"Muscle noise, {snr} dB": with_noise(recordings, snr) for snr in (10, 0)
    }
    table(("Quality", *cases), zip(QUALITIES, *map(by_quality, cases.values()), strict=True))
    table(
        ("Added breath: error", *columns),
        (
            (name, *(f"{half.mean():.3f}" for half in halves(added_breath_errors(f, recordings))))
            for name, f in WAVES.items()
        ),
    )
    rates = 6, 9, 12, 18, 24, 30, 36
    table(("Heart rate", *(f"{r}/min" for r in rates)), (synthetic_row(hr, rates) for hr in (55, 80, 120)))


if __name__ == "__main__":
    main()
