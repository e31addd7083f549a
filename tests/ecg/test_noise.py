import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emdfast import InputError
from emdfast.ecg import noise

N, FS = 30000, 500
TONE = np.sin(2 * np.pi * 10 * np.arange(36000) / 360)


@pytest.mark.parametrize(
    ("model", "low", "high"),
    [
        (lambda seed: noise.gaussian(N, seed=seed), 0, 220),
        (lambda seed: noise.muscle(N, FS, seed=seed), 15, 180),
        (lambda seed: noise.mains(N, FS, frequency=60, seed=seed), 59.9, 60.1),
        (lambda seed: noise.wander(N, FS, seed=seed), 0.03, 0.55),
        (lambda seed: noise.recorded(N, FS, source=TONE + 5, source_fs=360, seed=seed), 9.9, 10.1),
    ],
)
def test_models_are_seeded_standardised_and_in_their_band(model, low, high):
    x = model(1)
    assert_array_equal(x, model(1))
    assert not np.allclose(x, model(2))
    assert_allclose([len(x), x.mean(), x.var()], [N, 0, 1], atol=1e-9)
    power, f = np.abs(np.fft.rfft(x)) ** 2, np.fft.rfftfreq(N, 1 / FS)
    assert power[(f >= low) & (f <= high)].sum() > 0.85 * power.sum()


def test_muscle_noise_can_vary_in_level():
    steady, varying = (noise.muscle(N, FS, varying=v).reshape(-1, FS).std(axis=1) for v in (False, True))
    assert steady.max() < 1.5 * steady.min()
    assert varying.max() > 5 * varying.min()


def test_a_short_recording_is_extended():
    assert len(noise.recorded(N, FS, source=TONE[:500], source_fs=360)) == N


def test_each_lead_gets_the_snr_whatever_its_offset_and_gaps():
    x = np.stack([TONE + 100, 7 * TONE])
    x[1, 50:900] = np.nan
    noisy = noise.add(x, noise.gaussian(len(TONE)), snr=6)
    assert_array_equal(np.isnan(noisy), np.isnan(x))
    assert_allclose(10 * np.log10(np.nanvar(x, axis=1) / np.nanvar(noisy - x, axis=1)), 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: noise.mains(N, 100, frequency=60), "above 120 Hz"),
        (lambda: noise.add(TONE, TONE[:5], snr=0), "shape"),
        (lambda: noise.add(TONE, TONE, snr=np.nan), "snr"),
        (lambda: noise.add(0 * TONE, TONE, snr=0), "flat"),
        (lambda: noise.add(TONE, 0 * TONE, snr=0), "constant"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
