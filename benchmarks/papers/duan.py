"""The experiments of Duan, Zhang and Lu, with BIDMC's recorded breaths in place of CEBS's.

EMDFAST_DATA=<folder with bidmc> python -m benchmarks.papers.duan
"""

import math
import warnings

import numpy as np

import emdfast
from benchmarks.quality.respiration import breath_error, load, table, with_added_breath
from emdfast.ecg._respiration.imf import Extraction
from emdfast.ecg.filters import butterworth

THRESHOLDS = 0.5, 0.2, 1e-2, 1e-3, 1e-4, 1e-7
MAX_SIFTS = 100
OUTLIER = 0.4  # the paper drops larger errors

# Each row of the paper's Tables 1 to 3: its partial extraction, and its errors at THRESHOLDS.
PARTIALS = {
    "none": (None, (0.1769, 0.1070, 0.1377, 0.1865, 0.1384, 0.1518)),
    "0.05–1 Hz": ((0.05, 1), (0.1446, 0.0919, 0.1060, 0.1220, 0.1142, 0.1425)),
    "from 0.025 Hz up": ((0.025, math.inf), (0.1431, 0.0935, 0.1049, 0.1212, 0.1165, 0.1391)),
}
BANDS = {(0.1, 0.6): 0.0896, (0.1, 0.5): 0.0919, (0.05, 1): 0.0964, (0, 1): 0.1017}  # its Table 4


class Mixtures:
    """ECGs with an added breath, decomposed once so that many extractions can be scored."""

    def __init__(self, recordings, stop):
        self.cases = []
        for recording in recordings:
            x, breath = with_added_breath(recording)
            self.cases.append((emdfast.emd(x, stop=stop), breath, recording.fs))

    def errors(self, **options):
        extraction = Extraction(**options)
        return np.array([breath_error(extraction.select(d.imfs, fs), b, fs) for d, b, fs in self.cases])

    def filter_errors(self, low, high):
        filtered = ((butterworth(d.lowpass(0), fs, low=low, high=high), b, fs) for d, b, fs in self.cases)
        return np.array([breath_error(*case) for case in filtered])


def both_means(errors):
    """Return the mean of all errors, and the mean and count of those that the paper would keep."""
    kept = errors[errors <= OUTLIER]
    return f"{errors.mean():.3f}", f"{kept.mean():.3f} ({len(kept)})"


def stop_sweep(recordings):
    ours = {name: [] for name in PARTIALS}
    for threshold in THRESHOLDS:
        mixtures = Mixtures(recordings, emdfast.Cauchy(threshold, max_sifts=MAX_SIFTS))
        for name, (partial, _) in PARTIALS.items():
            ours[name].append(mixtures.errors(band=(0.1, 0.5), partial=partial).mean())
    table(
        ("Partial extraction", *(f"{threshold:g}" for threshold in THRESHOLDS)),
        (
            (name, *(f"{theirs:.2f} / {mine:.2f}" for theirs, mine in zip(paper, ours[name], strict=True)))
            for name, (_, paper) in PARTIALS.items()
        ),
    )


def band_sweep(mixtures):
    table(
        ("Whole extraction, Hz", "Paper", "Ours", f"Ours up to {OUTLIER} (records)"),
        (
            (f"{low}–{high}", f"{paper:.3f}", *both_means(mixtures.errors(band=(low, high))))
            for (low, high), paper in BANDS.items()
        ),
    )


def variants(recordings, mixtures):
    errors = {
        "the method": mixtures.errors(),
        "with the spacing of extrema": mixtures.errors(frequency="extrema"),
        "with a final band-pass, 0.05–0.8 Hz": mixtures.errors(final=(0.05, 0.8)),
        "with a final band-pass, 0.2–1.5 Hz": mixtures.errors(final=(0.2, 1.5)),
        "with `SD(0.2)`": Mixtures(recordings, emdfast.SD(0.2, max_sifts=MAX_SIFTS)).errors(),
        "with `Fixed(10)`, our default": Mixtures(recordings, emdfast.Fixed(10)).errors(),
        "no EMD: Butterworth 0.2–1.5 Hz": mixtures.filter_errors(0.2, 1.5),
        "no EMD: Butterworth 0.05–0.8 Hz": mixtures.filter_errors(0.05, 0.8),
    }
    table(
        ("Variant", "Error", f"Up to {OUTLIER} (records)"),
        ((name, *both_means(values)) for name, values in errors.items()),
    )


def two_tones(periods, amplitudes, sifts, n=512):
    """Return a row: the waves in IMFs 1 and 2, and each one's error against its tone."""
    tones = np.array(amplitudes)[:, None] * np.cos(2 * np.pi * np.arange(n) / np.array(periods)[:, None])
    d = emdfast.emd(tones.sum(axis=0), max_imfs=2, stop=emdfast.Fixed(sifts))
    waves = np.count_nonzero(np.diff(np.signbit(d.imfs)), axis=1) / 2
    errors = np.abs(d.imfs - tones).mean(axis=1) / np.abs(tones).mean(axis=1)
    pairs = periods, amplitudes, (sifts,), waves, errors.round(2)
    return [", ".join(f"{value:g}" for value in pair) for pair in pairs]


def main():
    recordings = load()
    warnings.simplefilter("ignore", emdfast.SiftLimitWarning)  # the cap is part of the protocol
    stop_sweep(recordings)
    mixtures = Mixtures(recordings, emdfast.Cauchy(0.2, max_sifts=MAX_SIFTS))
    band_sweep(mixtures)
    variants(recordings, mixtures)
    close = [((30, 34), amplitudes, sifts) for amplitudes in ((5, 10), (1, 1)) for sifts in (10, 3000)]
    table(
        ("Periods", "Amplitudes", "Sifts", "Waves in IMFs 1, 2", "Errors"),
        (two_tones(*case) for case in [((10, 200), (5, 10), 10), *close]),
    )


if __name__ == "__main__":
    main()
