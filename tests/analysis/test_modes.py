import numpy as np
import pytest

import emdfast
from emdfast import InputError, analysis

T = np.arange(4000) / 100
NOISE = np.random.default_rng(0).normal(size=(100, 2000))


def tone(frequency):
    return np.sin(2 * np.pi * frequency * T)


@pytest.mark.parametrize("method", ["spectrum", "extrema"])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_mean_frequency_of_tones_and_of_nothing(method, scale):
    broken = np.where((T > 10) & (T < 12), np.nan, tone(5))
    rows = scale * np.array([tone(7), broken, 0 * T, np.nan * T])
    np.testing.assert_allclose(analysis.mean_frequency(rows, 100, method=method), [7, 5, 0, 0], rtol=0.01)


def test_a_plateau_is_one_extremum():
    assert analysis.mean_frequency(np.round(4 * tone(0.5)), 100, method="extrema") == pytest.approx(0.5)


def test_mean_frequency_weighs_by_power():
    assert analysis.mean_frequency(tone(10) + 2 * tone(5), 100) == pytest.approx((10 + 4 * 5) / 5)
    assert analysis.mean_frequency(1 + 2**0.5 * tone(10), 100) == pytest.approx(5)


def test_flatness_of_known_spectra():
    np.testing.assert_allclose(analysis.flatness([T == 1, tone(3), 0 * T]), [1, 0, 0], atol=1e-9)
    assert analysis.flatness(1e-9 * NOISE).mean() == pytest.approx(np.exp(-np.euler_gamma), abs=0.01)


def test_orthogonality_is_the_sum_of_the_cross_terms():
    d = emdfast.emd(NOISE[:2], max_imfs=15)
    parts = np.vstack([d.imfs[1], d.residue[1]])
    products = parts @ parts.T
    expected = (products.sum() - products.trace()) / np.sum(NOISE[1] ** 2)
    assert analysis.orthogonality(d)[1] == pytest.approx(expected)
    assert analysis.orthogonality([tone(1), tone(1)]) == pytest.approx(0.5)
    assert analysis.orthogonality(emdfast.emd(0 * T)) == 0


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="one signal"):
        analysis.orthogonality(T)
    with pytest.raises(InputError, match="method"):
        analysis.mean_frequency(T, 100, method="hilbert")
