"""Chang's table of errors on MIT-BIH, reproduced: ``python -m benchmarks.quality.chang_table``.

The report omits its protocol. This one uses the first 30 s of channel 0 in ADC counts, without its mean,
plus Gaussian noise 10 dB below its variance; 10 sifts; and EEMD with 100 trials and noise 10 dB down.
"""

import numpy as np

import emdfast
from benchmarks import data

# The mean squared error after dropping 1, 2 and 3 IMFs: by EMD, then by EEMD.
PUBLISHED = {
    "217": [[669.5, 414.4, 561.7], [540.4, 313.0, 347.8]],
    "220": [[230.6, 914.6, 1940.0], [142.4, 661.9, 1688.1]],
    "222": [[38.5, 81.5, 151.7], [26.5, 61.5, 132.7]],
    "223": [[276.3, 252.3, 1076.2], [217.2, 140.2, 748.8]],
    "228": [[238.1, 146.9, 435.5], [181.5, 100.3, 262.0]],
    "232": [[27.5, 78.2, 166.4], [19.9, 49.8, 140.4]],
    "233": [[559.3, 334.7, 1175.6], [441.1, 227.8, 728.8]],
}


def signals(record, repeats):
    """One record's clean signal, and `repeats` noisy copies."""
    clean = 200 * emdfast.read(data.record("mitdb", record), stop=30)[0].samples
    clean -= clean.mean()
    return clean, clean + 10**-0.5 * clean.std() * np.random.default_rng(0).normal(size=(repeats, len(clean)))


def measure(record, repeats):
    """One record's six cells, each the mean over `repeats` draws of the noise."""
    clean, noisy = signals(record, repeats)
    results = emdfast.emd(noisy, max_imfs=3), emdfast.eemd(noisy, noise=10**-0.5, max_imfs=3)
    return np.array([[np.mean((d.lowpass(k) - clean) ** 2) for k in (1, 2, 3)] for d in results])


def relative_errors(repeats=10):
    return np.array([measure(record, repeats) / cells - 1 for record, cells in PUBLISHED.items()])


if __name__ == "__main__":
    errors = abs(relative_errors())
    print(f"{errors.size} cells: median {np.median(errors):.1%} from the paper's, worst {errors.max():.1%}")
