import tracemalloc

import numpy as np
import pytest

import emdfast
from tests import reference
from tests.kernels.test_noise import noise

T = np.arange(300)
X = np.sin(T / 3) * (T > 150) + np.sin(T / 20) + T / 100
ENSEMBLES = [emdfast.eemd, emdfast.ceemdan, emdfast.iceemdan]


def assert_matches(d, expected):
    np.testing.assert_allclose(d.imfs, expected[0], rtol=0, atol=1e-10)
    np.testing.assert_allclose(d.residue, expected[1], rtol=0, atol=1e-10)


def test_eemd_is_the_mean_over_all_trials_even_of_rows_that_few_reach():
    d = emdfast.eemd(X, trials=12, noise=0.3, paired=False, seed=4, max_imfs=9)
    assert any(0 < reached < 12 for reached in np.count_nonzero(d.sifts, axis=0))
    w = noise(12, len(X), 4)
    assert_matches(d, reference.eemd(X, w, 0.3, 9))
    np.testing.assert_allclose(d.lowpass(0) - X, 0.3 * X.std() * w.mean(0), atol=1e-12)


def test_paired_eemd_uses_each_noise_with_both_signs_and_rounds_trials_up():
    d = emdfast.eemd(X, trials=3, max_imfs=5)
    w = noise(2, len(X), 0)
    assert_matches(d, reference.eemd(X, [*w, *-w], 0.2, 5))
    assert d.sifts.shape == (4, 5)


@pytest.mark.parametrize("name", ["ceemdan", "iceemdan"])
def test_adaptive_noise_follows_the_papers(name):
    d = getattr(emdfast, name)(X, trials=4, noise=0.25, seed=1, max_imfs=9)
    assert_matches(d, getattr(reference, name)(X, noise(4, len(X), 1), 0.25, 9))


@pytest.mark.parametrize("name", ["ceemdan", "iceemdan"])
def test_paired_adaptive_noise_uses_each_noise_with_both_signs(name):
    d, w = getattr(emdfast, name)(X, trials=3, paired=True, seed=1, max_imfs=5), noise(2, len(X), 1)
    assert_matches(d, getattr(reference, name)(X, np.array([*w, *-w]), 0.2, 5))
    assert d.sifts.shape == (4, 5)


@pytest.mark.parametrize("method", ENSEMBLES)
def test_no_noise_gives_plain_emd(method):
    d = emdfast.emd(X, max_imfs=3)
    assert_matches(method(X, trials=2, noise=0, max_imfs=3), (d.imfs, d.residue))


@pytest.mark.parametrize("method", ENSEMBLES)
def test_seeds(method):
    def run(seed):
        return method(X, trials=4, max_imfs=2, seed=seed).imfs

    assert np.array_equal(run(7), run(np.int64(7)))
    assert not np.array_equal(run(7), run(2**80))
    assert not np.array_equal(run(None), run(None))


def peak_arrays(method, trials):
    x = np.random.default_rng(0).normal(size=50_000)
    options = {"max_imfs": 10, "stop": emdfast.Fixed(1), "threads": 1}
    method(X, trials=2, **options)
    tracemalloc.start()
    method(x, trials=trials, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / x.nbytes


def test_eemd_holds_nothing_per_trial():
    assert peak_arrays(emdfast.eemd, 60) - peak_arrays(emdfast.eemd, 10) < 0.5


@pytest.mark.parametrize("method", ENSEMBLES[1:])
def test_adaptive_noise_holds_one_array_per_trial(method):
    assert (peak_arrays(method, 40) - peak_arrays(method, 10)) / 30 < 1.2


def test_changs_table(data):
    from benchmarks.quality.chang_table import relative_errors

    errors = abs(relative_errors(repeats=2))
    assert errors.size == 42
    assert np.median(errors) < 0.05
    assert errors.max() < 0.15
