from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emdfast import InputError, ecg
from emdfast.ecg import filters

FS = 360
CLEAN = ecg.synthetic(10, FS).signal
NOISY = ecg.noise.add(CLEAN, ecg.noise.gaussian(len(CLEAN)), snr=10)
FILTERS = {
    "butterworth": partial(filters.butterworth, fs=FS, high=40),
    "notch": partial(filters.notch, fs=FS),
    "median": partial(filters.median, fs=FS),
    "wiener": lambda x: filters.wiener(x, clean=np.roll(x, 1, axis=-1), order=20),
    "wavelet": filters.wavelet,
    "nonlocal_means": partial(filters.nonlocal_means, search=400),
}


def tone(frequency):
    return np.sin(2 * np.pi * frequency * np.arange(20 * FS) / FS)


@pytest.mark.parametrize(
    ("options", "kept"), [({"high": 2}, 0.3), ({"low": 2, "high": 40}, 10), ({"low": 40}, 120)]
)
def test_butterworth_keeps_its_band_in_phase(options, kept):
    out = filters.butterworth(tone(0.3) + tone(10) + tone(120), FS, **options)
    assert_allclose(out[1000:-1000], tone(kept)[1000:-1000], atol=1e-3)


def test_notch_removes_only_its_frequency():
    out = filters.notch(tone(20) + tone(60), FS, frequency=60)
    assert_allclose(out[1000:-1000], tone(20)[1000:-1000], atol=1e-3)


def test_median_removes_wander():
    out = filters.median(CLEAN + 3 + 0.5 * tone(0.1)[: len(CLEAN)], FS)
    assert np.abs(out - CLEAN).mean() < 0.03


def test_wiener_recovers_a_known_filter():
    x = ecg.noise.gaussian(5000)
    clean = 2 + np.convolve(x, [0.5, 0, -0.3, 0.1])[:5000]
    assert_allclose(filters.wiener(x, clean=clean, order=3), clean, atol=0.01)


@pytest.mark.parametrize("function", [filters.wavelet, filters.nonlocal_means])
def test_gain_on_white_noise_with_its_level_given_or_estimated(function):
    for sigma in (NOISY - CLEAN).std(), None:
        assert (function(NOISY, sigma=sigma) - CLEAN).var() < (NOISY - CLEAN).var() / 4


def test_wavelet_without_a_threshold_changes_nothing():
    assert_allclose(filters.wavelet(NOISY[:1001], threshold=0), NOISY[:1001], atol=1e-9)


@pytest.mark.parametrize("name", FILTERS)
def test_leads_gaps_flat_leads_and_units(name):
    x = np.stack([NOISY, 1e-6 * NOISY, np.full_like(NOISY, 2), np.full_like(NOISY, np.nan)])
    x[:3, :5] = x[:3, 1000:1200] = np.nan
    before = x.copy()
    out = FILTERS[name](x)
    assert_array_equal(x, before)
    assert_array_equal(np.isnan(out), np.isnan(x))
    assert_array_equal(out[0], FILTERS[name](x[0]))
    assert_allclose(1e6 * out[1], out[0], atol=1e-9)
    assert_allclose(out[2, 1200:], 0 if name == "median" else 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: filters.butterworth(NOISY, FS), "low, high or both"),
        (lambda: filters.butterworth(NOISY, FS, low=40, high=5), "below high"),
        (lambda: filters.butterworth(NOISY, FS, high=180), "fs/2"),
        (lambda: filters.notch(NOISY, 100, frequency=60), "fs/2"),
        (lambda: filters.median(NOISY[:, None], FS), "last axis"),
        (lambda: filters.wiener(NOISY, clean=CLEAN[1:]), "shape"),
        (lambda: filters.wiener(NOISY[:99], clean=CLEAN[:99]), "more samples"),
        (lambda: filters.wavelet(NOISY, sigma=-1), "sigma"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
