"""The figures in docs/analysis.md: ``python -m benchmarks.quality.analysis``. It needs no data, and two minutes."""

import numpy as np

import emdfast
from emdfast import analysis

N, SIGNALS, PERIOD = 1024, 200, 50


def significance():
    rng, t = np.random.default_rng(0), np.arange(N)
    noise = rng.normal(size=(2 * SIGNALS, N))
    toned = rng.normal(size=(SIGNALS, N)) + 0.4 * np.sin(2 * np.pi * (t / PERIOD + rng.random((SIGNALS, 1))))
    beside = rng.normal(size=(SIGNALS // 2, N)) + 10 * np.sin(2 * np.pi * t / 400)
    print("| Method | Test | Tone found | False alarms | Beside a strong wave |")
    for name in "emd", "eemd", "ceemdan", "iceemdan":
        results = [getattr(emdfast, name)(x) for x in (toned, noise, beside)]
        for method in "calibrated", "a-posteriori":
            tone, null, wave = (analysis.significance(d, method=method) for d in results)
            found = (tone.significant & (tone.period > PERIOD / 2) & (tone.period < 2 * PERIOD)).any(1).mean()
            alarms = null.significant[:, 1:][null.period[:, 1:] > 0].mean()
            fast = wave.significant[:, 1:][(wave.period[:, 1:] > 0) & (wave.period[:, 1:] < 30)].mean()
            print(f"| {name} | {method} | {found:.0%} | {alarms:.1%} | {fast:.1%} |")


def frequency():
    fs, rng = 200, np.random.default_rng(0)
    t = np.arange(5 * fs) / fs
    tones = emdfast.emd(np.sin(2 * np.pi * (10.25 * t + np.arange(16)[:, None] / 16)), max_imfs=1)
    noise = emdfast.emd(rng.normal(size=(50, N)), max_imfs=1)
    print("| Method | Largest error on the tone (Hz) | Negative in noise | Median error on a decay (Hz) |")
    for method in "continued", "normalised", "periodic":
        error = np.abs(emdfast.hilbert(tones, fs, method=method).frequency - 10.25).max()
        negative = np.mean(emdfast.hilbert(noise, 1, method=method).frequency < 0)
        decay = emdfast.hilbert(np.exp(-3 * t) * np.sin(2 * np.pi * 3 * t), fs, method=method).frequency
        print(f"| {method} | {error:.2g} | {negative:.2%} | {np.median(np.abs(decay - 3)):.2g} |")


if __name__ == "__main__":
    frequency()
    significance()
