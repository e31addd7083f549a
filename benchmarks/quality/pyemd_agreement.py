"""The drop-in beside PyEMD on seeded cases: ``python -m benchmarks.quality.pyemd_agreement``.

Each miss is put to a control: PyEMD against itself, with its envelopes moved by one rounding error. If that
misses too, the case is ill-conditioned and no other arithmetic could be expected to agree.
"""

import itertools
import warnings
from collections import Counter

import numpy as np
import PyEMD

import emdfast
from benchmarks import data as recordings

SPLINES = "cubic", "akima", "pchip", "cubic_hermite", "linear", "slinear", "quadratic"
STOPS = {}, {"FIXE": 8}, {"FIXE_H": 3}
SYNTHETIC = "tones", "chirp", "walk", "steps", "end plateaus", "integers"
RECORDED = "raw ECG", "noisy ECG"


def make_signal(kind, rng, longest):
    n = int(rng.integers(longest // 4, longest))
    t = np.arange(n)
    if kind in RECORDED:
        record = rng.choice(recordings.records("mitdb"))
        start = int(rng.integers(1700))
        x = emdfast.read(record, start=start, stop=start + 20)[0].samples[:n]
        return x + (kind == "noisy ECG") * 0.05 * rng.normal(size=n)
    if kind == "tones":
        return sum(rng.uniform(0.3, 2) * np.sin(t / rng.uniform(1, 40) + rng.uniform(0, 6)) for _ in range(3))
    if kind == "chirp":
        return np.sin(t / 30 + t**2 / (n * rng.uniform(2, 8))) + rng.normal() * t / n
    if kind == "steps":
        return np.repeat(rng.normal(size=n), rng.integers(1, 30, n))[:n]
    walk = rng.normal(size=n).cumsum()
    if kind == "end plateaus":
        head, tail = rng.integers(0, 2), n - rng.integers(1, 6)
        walk[head : head + rng.integers(2, 6)], walk[tail:] = walk[head], walk[tail]
    return np.round(20 * walk).astype(np.int16) if kind == "integers" else walk


def cases(data, longest=1500):
    """Yield (label, class name, options, signal): every combination twice, then the ensembles."""
    kinds = SYNTHETIC + (RECORDED if data else ())
    plain = itertools.product(["EMD"], range(2), kinds, SPLINES, ("simple", "parabol"), STOPS)
    ensembles = itertools.product(["EEMD", "CEEMDAN"], [0], kinds, ["cubic"], ("simple", "parabol"), STOPS)
    for seed, (name, _, kind, spline, extrema, stop) in enumerate(itertools.chain(plain, ensembles)):
        options = {"spline_kind": spline, "extrema_detection": extrema, **stop}
        if name != "EMD":
            options |= {"trials": 4, "parallel": False}
        yield (
            f"{seed} {name} {kind}",
            name,
            options,
            make_signal(kind, np.random.default_rng(seed), longest),
        )


def run(library, name, options, x, nudge=False):
    decomposer = getattr(library, name)(**options)
    if name != "EMD":
        decomposer.noise_seed(1)
    if nudge:
        emd, rng = getattr(decomposer, "EMD", decomposer), np.random.default_rng(0)
        exact = emd.spline_points

        def nudged(times, knots):
            times, curve = exact(times, knots)
            return times, curve * (1 + 2.0**-52 * rng.integers(-1, 2, len(curve)))

        emd.spline_points = nudged
    with warnings.catch_warnings(action="ignore"):
        return decomposer(x)


def distance(a, b, x):
    return abs(a - b).max(initial=0) / np.ptp(x.astype(float)) if a.shape == b.shape else np.inf


def verdict(name, options, x):
    """Return the outcome, and the distance from PyEMD over the signal's range."""
    try:
        expected = run(PyEMD, name, options, x)
    except (ValueError, IndexError):
        return "PyEMD raises", np.nan
    bound = 1e-5 if options["extrema_detection"] == "parabol" else 1e-9
    miss = distance(run(emdfast, name, options, x), expected, x)
    if miss <= bound:
        return "agrees", miss
    try:
        stable = distance(run(PyEMD, name, options, x, nudge=True), expected, x) <= bound
    except (ValueError, IndexError):
        stable = False
    return "misses, unexplained" if stable else "misses, ill-conditioned in PyEMD", miss


if __name__ == "__main__":
    tally = Counter()
    for label, name, options, x in cases(recordings.folder()):
        outcome, miss = verdict(name, options, x)
        tally[options["extrema_detection"], outcome] += 1
        if outcome != "agrees":
            print(label, options, outcome, f"{miss:.2g}", flush=True)
    for key, count in sorted(tally.items()):
        print(*key, count, sep=" | ")
