import numpy as np
import pytest

import emdfast
from tests import reference

T = np.arange(2000)


def error(found, true):
    return np.linalg.norm(found - true) / np.linalg.norm(true)


@pytest.mark.parametrize("phases", [2, 3])
def test_given_masks_agree_with_the_definition(phases):
    x, frequencies = np.random.default_rng(0).normal(size=203), [0.31, 0.13, 0.047]
    d = emdfast.masked_emd(x, frequencies=frequencies, amplitude=1.5, phases=phases, max_imfs=3)
    angles = 2 * np.pi * (np.arange(phases)[:, None] + (3 - 5**0.5) / 2) / phases
    for imf, frequency in zip(d.imfs, frequencies, strict=True):
        masks = 1.5 * x.std() * np.sin(2 * np.pi * frequency * T[:203] + angles)
        expected = np.mean([reference.first_imf(x + mask)[0] for mask in masks], 0)
        np.testing.assert_allclose(imf, expected, rtol=0, atol=1e-10)
        x = x - expected
    assert d.sifts.shape == (phases, 3)


@pytest.mark.parametrize("smooth", [False, True], ids=["gated", "tapered"])
@pytest.mark.parametrize(("fast", "slow", "size"), [(0.1, 0.01, 0.3), (0.23, 0.02, 0.1), (0.06, 0.008, 0.5)])
@pytest.mark.parametrize("given", [False, True], ids=["chosen", "given"])
def test_bursts_leave_a_slow_tone_with_under_half_of_emds_error(smooth, fast, slow, size, given):
    window = np.sin(np.pi * T / 500) ** 10
    bursts = size * (window if smooth else window > 0.4) * np.sin(2 * np.pi * fast * T)
    tone = np.sin(2 * np.pi * slow * T + 1)
    plain, masked = (
        emdfast.emd(bursts + tone),
        emdfast.masked_emd(bursts + tone, frequencies=fast if given else None),
    )
    assert error(masked.imfs[0], bursts) < 0.5 * error(plain.imfs[0], bursts)
    assert error(masked.imfs[1], tone) < 0.6 * min(error(imf, tone) for imf in plain.imfs)


def test_bursts_too_weak_to_make_extrema_are_found():
    bursts = 0.02 * np.sin(np.pi * T / 500) ** 10 * np.sin(0.9 * T)
    d = emdfast.masked_emd(bursts + np.sin(0.1 * T))
    assert error(d.imfs[0, 50:-50], bursts[50:-50]) < 0.2


def test_steady_tones_take_successive_rows():
    tones = [
        size * np.sin(speed * T + 1) for speed, size in [(0.9, 0.3), (0.21, 0.7), (0.043, 1), (0.011, 1)]
    ]
    assert max(map(error, emdfast.masked_emd(sum(tones)).imfs, tones)) < 0.2


def test_noise_is_split_into_octaves():
    d = emdfast.masked_emd(np.random.default_rng(0).normal(size=4096), max_imfs=7)
    crossings = np.count_nonzero(np.diff(np.sign(d.imfs)), axis=1)
    np.testing.assert_allclose(crossings[1:-1] / crossings[2:], 2, rtol=0.1)


def test_a_mask_too_slow_to_cancel_is_left_out():
    x = np.random.default_rng(0).normal(size=200)
    d = emdfast.masked_emd(x, frequencies=0.004, max_imfs=1)
    np.testing.assert_array_equal(d.imfs, emdfast.emd(x, max_imfs=1).imfs)


def test_a_constant_or_a_ramp_has_no_imfs():
    assert emdfast.masked_emd(np.full(100, 0.1), frequencies=[0.2, 0.1]).imfs.shape == (0, 100)
    assert emdfast.masked_emd(0.1 * T).imfs.shape == (0, len(T))


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"frequencies": 30}, "divide Hz by the sampling rate"),
        ({"frequencies": [0.1, 0]}, "cycles per sample"),
        ({"frequencies": [0.1, 0.2]}, "must not rise"),
        ({"frequencies": [[0.1]]}, "flat sequence"),
        ({"frequencies": []}, "frequencies is empty"),
        ({"frequencies": "zc"}, "real numbers"),
        ({"frequencies": [0.1, 1j]}, "complex"),
        ({"frequencies": np.nan}, "NaN"),
        ({"amplitude": 0}, "amplitude"),
        ({"amplitude": 1e9}, "drown"),
        ({"phases": 1}, "phases"),
        ({"phases": 10**9}, "GB.*phases"),
    ],
)
def test_bad_options(option, cause):
    with pytest.raises(emdfast.InputError, match=cause):
        emdfast.masked_emd(np.sin(T), **option)
