import numpy as np
import pytest

import emdfast
from emdfast import InputError

FS = 200
T = np.arange(2000) / FS
TONES = np.array([2 * np.cos(2 * np.pi * 20.2 * T), 3 * np.cos(2 * np.pi * 3.5 * T)])


def test_a_modulated_chirp_gives_its_amplitude_and_frequency():
    amplitude = 2 + np.sin(2 * np.pi * 0.3 * T)
    x = amplitude * np.cos(2 * np.pi * (10 * T + T**2))
    h = emdfast.hilbert(x, FS)
    np.testing.assert_allclose(h.amplitude[200:-200], amplitude[200:-200], rtol=0.01)
    np.testing.assert_allclose(h.frequency[200:-200], (10 + 2 * T)[200:-200], rtol=0.01)
    np.testing.assert_allclose(h.amplitude * np.cos(h.phase), x, atol=1e-9)


def test_each_tone_puts_its_power_in_its_own_bin():
    h = emdfast.hilbert(TONES, FS)
    power, frequencies, times = h.spectrum(bins=100, columns=10)
    expected = np.zeros(100)
    expected[[20, 3]] = TONES.var(1)
    np.testing.assert_allclose(power.T, np.tile(expected, (10, 1)), atol=1e-9)
    np.testing.assert_allclose(frequencies, np.arange(100) + 0.5)
    np.testing.assert_allclose(times, T.reshape(10, -1).mean(1))
    np.testing.assert_allclose(h.marginal(bins=100).power, expected, atol=1e-9)


def test_logarithmic_bins_leave_out_what_is_beyond_them():
    power, frequencies = emdfast.hilbert(TONES, FS).marginal(bins=2, low=1, high=16, log=True)
    np.testing.assert_allclose(frequencies, [2, 8])
    np.testing.assert_allclose(power, [4.5, 0])


def test_leading_axes_equal_single_calls_and_zero_rows_give_zeros():
    x = np.array([TONES.sum(0), T])
    d = emdfast.emd(x, max_imfs=3)
    both, single = emdfast.hilbert(d, FS), emdfast.hilbert(d.imfs[0], FS)
    np.testing.assert_array_equal(both.spectrum().power[0], single.spectrum().power)
    for values in both.amplitude, both.phase, both.frequency, both.marginal().power:
        assert not values[1].any()


def test_a_decomposition_without_imfs_has_no_power():
    assert not emdfast.hilbert(emdfast.emd(T), FS).spectrum().power.any()


def test_gaps_stay_gaps_and_do_not_dilute_the_power():
    x = TONES[0].copy()
    x[400:800] = np.nan
    h = emdfast.hilbert(x, FS)
    np.testing.assert_array_equal(np.isnan(h.frequency), np.isnan(x))
    assert np.isnan(h.spectrum(columns=5).power).all(0).tolist() == [False, True, False, False, False]
    assert h.marginal().power.sum() == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("options", [{"log": True}, {"low": 100}, {"bins": 0}, {"columns": 1.5}])
def test_bad_bins_are_refused(options):
    with pytest.raises(InputError):
        emdfast.hilbert(TONES, FS).spectrum(**options)


def test_a_column_of_samples_is_refused():
    with pytest.raises(InputError, match="last axis"):
        emdfast.hilbert(T[:, None], FS)
