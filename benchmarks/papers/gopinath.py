"""Gopinath and Srilatha's experiments: ``EMDFAST_DATA=<folder> python -m benchmarks.papers.gopinath``.

The paper names no record, noise or ensemble. These use the first 5 s of every eighth MIT-BIH record, Gaussian
noise 10 dB below the signal, and 20 trials. Sifting stops on Huang's SD at 0.2, or after 1,000 sifts.
"""

import warnings
from functools import partial

import numpy as np

import emdfast
from benchmarks import data
from benchmarks.papers._shared import FS, excerpt, save, table
from emdfast import analysis, ecg, plots

METHODS = {
    "EMD": emdfast.emd,
    "EEMD": partial(emdfast.eemd, trials=20, paired=False, max_imfs=24),  # room for every trial to finish
    "CEEMDAN": partial(emdfast.ceemdan, trials=20),
}
THRESHOLD = 0.09


def decompose(noisy, stop):
    return {name: method(noisy, stop=stop) for name, method in METHODS.items()}


def by_flatness(d):
    """The paper's filter on a given decomposition. `ecg.denoise` makes its own, of 10 sifts."""
    noisy = np.sum(d.imfs, axis=-2, where=analysis.flatness(d)[..., None] > THRESHOLD)
    return d.lowpass(0) - noisy + ecg.filters.butterworth(noisy, FS, high=60, order=10)


def denoising(clean, noisy, results):
    def gain(y):
        return (analysis.snr(clean, y) - analysis.snr(clean, noisy)).mean()

    rows = []
    for name, d in results.items():
        ours = ecg.denoise(noisy, FS, method="gopinath", decomposition=name.lower(), remove_baseline=False)
        rows.append([name, gain(by_flatness(d)), gain(ours)])
    table("Mean gain in dB of the flatness filter", ["Decomposition", "SD stop", "`ecg.denoise`"], rows)
    alone = gain(ecg.filters.butterworth(noisy, FS, high=60, order=10))
    print(f"\nThe same 60 Hz low-pass with no decomposition gains {alone:.1f} dB.")

    rows = [[name, *analysis.flatness(d)[:, :5].mean(0)] for name, d in results.items()]
    header = ["Decomposition", *(f"IMF {k}" for k in range(1, 6))]
    table(f"Mean spectral flatness (noisy above {THRESHOLD})", header, rows, digits=3)


def costs(noisy, results, stop):
    rule, rows = type(stop).__name__, []
    for name, d in results.items():
        made = d.sifts > 0
        sifts = made.sum(-1).mean(), d.sifts[made].mean(), d.sifts.sum(-1).mean()
        rows.append([name, *sifts, f"{d.capped[made].mean():.0%}", f"{abs(d.lowpass(0) - noisy).max():.0e}"])
    header = ["Decomposition", "IMFs", "Sifts an IMF", "Sifts a trial", "Capped", "Error of the sum, mV"]
    table(f"Sifts with the {rule} stop (CEEMDAN's leave out those on its noise)", header, rows)
    white = emdfast.emd(np.random.default_rng(1).normal(size=(20, noisy.shape[-1])), stop=stop)
    print(f"\nEach CEEMDAN trial also decomposes white noise: about {white.sifts.sum(-1).mean():.0f} sifts.")
    ensembles = {name: results[name] for name in ("EEMD", "CEEMDAN")}
    save(plots.sifts(ensembles, title=f"Sifts with the {rule} stop"), f"gopinath-sifts-{rule.lower()}")


def figures(results):
    for name, batch in results.items():
        d = emdfast.Decomposition(batch.imfs[0], batch.residue[0], batch.sifts[0], batch.capped[0])
        save(
            plots.imfs(d, FS, unit="mV", title=f"{name} of record 100 with noise"), f"gopinath-{name.lower()}"
        )
        for order in "fine-to-coarse", "coarse-to-fine":
            figure = plots.reconstructions(d, FS, order=order, unit="mV", title=f"{name}, {order}")
            save(figure, f"gopinath-{name.lower()}-{order}")


if __name__ == "__main__":
    print("\n# Gopinath and Srilatha")
    clean = np.array([excerpt(path.name, 5) for path in data.records("mitdb")[::8]])
    noisy = ecg.noise.add(clean, np.random.default_rng(0).normal(size=clean.shape), snr=10)
    sd, rilling = emdfast.SD(0.2), emdfast.Rilling()
    with warnings.catch_warnings(action="ignore", category=emdfast.SiftLimitWarning):  # counted in a table
        results = decompose(noisy, sd)
        denoising(clean, noisy, results)
        costs(noisy, results, sd)
        costs(noisy, decompose(noisy, rilling), rilling)  # is the claim a matter of the rule?
    figures(results)
