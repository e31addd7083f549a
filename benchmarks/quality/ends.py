"""The error at the last sample, with mirrored and with predicted ends.

Each case is the middle third of a longer signal. The truth is the tones themselves, or else the IMFs of the
longer signal, for which that sample is far from an end.
"""

import numpy as np

import emdfast
from benchmarks import data

CASES, ROWS = 200, 4


def tones(rng, n):
    t = np.arange(3 * n)
    periods = (
        rng.uniform(8, 20, (CASES, 1, 1)) * np.stack([np.ones(CASES), rng.uniform(3, 6, CASES)], 1)[..., None]
    )
    parts = rng.uniform(0.7, 1.4, (CASES, 2, 1)) * np.sin(
        2 * np.pi * (t / periods + rng.random((CASES, 2, 1)))
    )
    return parts.sum(1) + rng.uniform(-4, 4, (CASES, 1)) * t / n, parts


def ecgs(rng, n):
    """From every MIT-BIH record but 100, on which the constants were chosen."""
    leads = [emdfast.read(path, stop=120)[0].samples for path in data.records("mitdb") if path.name != "100"]
    starts = rng.integers(len(leads[0]) - 3 * n, size=CASES)
    return np.array([leads[i % len(leads)][start : start + 3 * n] for i, start in enumerate(starts)])


def main():
    print("| Signal | Samples | Mirrored | Predicted | Ratio |\n|---|---|---|---|---|")
    for n in 256, 2000:
        rng = np.random.default_rng(n)
        clean, parts = tones(rng, n)
        white = rng.normal(size=clean.shape)
        for name, x, truth in [
            ("two tones and a trend", clean, parts),
            ("the same, with noise of 0.1", clean + 0.1 * white, None),
            ("white noise", white, None),
            ("random walk", white.cumsum(1), None),
            ("ECG, in mV", ecgs(rng, n), None),
        ]:
            last = (emdfast.emd(x, max_imfs=ROWS).imfs if truth is None else truth)[..., 2 * n - 1]
            mirrored, predicted = (
                abs(
                    emdfast.emd(x[:, n : 2 * n], max_imfs=last.shape[1], ends=ends).imfs[..., -1] - last
                ).mean()
                for ends in ("mirror", "predict")
            )
            print(f"| {name} | {n:,} | {mirrored:.3f} | {predicted:.3f} | {predicted / mirrored:.2f} |")


if __name__ == "__main__":
    main()
