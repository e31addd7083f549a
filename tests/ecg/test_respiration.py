import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.quality.respiration import added_breath_errors, breath_error, load, rate_errors
from emdfast import Cauchy, InputError, ecg
from emdfast.ecg._respiration import OVERLAP
from emdfast.ecg._respiration.imf import Extraction
from emdfast.ecg._synthetic import _beat

FS = 125
both_methods = pytest.mark.parametrize("method", ["auto", "imf"])


def recording(duration=120, fs=FS, rate=15, snr=20, baseline=1.0, **options):
    made = ecg.synthetic(duration, fs, breathing_rate=rate, **options)
    x = made.signal + (baseline - 1) * made.breath
    return ecg.noise.add(x, ecg.noise.gaussian(len(x)), snr=snr)


@pytest.mark.parametrize("rate", [6, 10, 17.5, 28, 36])
def test_slow_and_fast_breathing_without_a_baseline(rate):
    x = recording(rate=rate, baseline=0, heart_rate=85, ventricular=0.1)
    assert_allclose(ecg.respiration(x, FS).rate(), [rate, rate], atol=0.5)


@pytest.mark.parametrize("fs", [100, 257.5, 1000])
def test_sampling_rates(fs):
    assert_allclose(ecg.respiration(recording(60, fs), fs).rate(), [15], atol=0.3)


def test_the_baseline_alone_is_enough():
    x = ecg.synthetic(120, FS).signal + 0.1 * np.sin(2 * np.pi * 22 / 60 * np.arange(120 * FS) / FS)
    assert_allclose(ecg.respiration(x, FS).rate(), 22, atol=0.3)


def test_bigeminy_is_not_taken_for_breathing():
    assert_allclose(ecg.respiration(recording(rate=11, ventricular=1), FS).rate(), 11, atol=0.3)


@pytest.mark.parametrize("pattern", ["Nn", "NA", "NNV", "NNNA", "NNL"])
def test_a_repeating_pattern_does_not_vote(pattern):
    """n is a smaller beat that is on time, and L one that follows a blocked P wave."""
    t, x, at = np.arange(120 * FS) / FS, 0.02 * ecg.noise.gaussian(120 * FS), 0.0
    for k in range(200):
        kind = pattern[k % len(pattern)]
        at += 0.625 * {"A": 0.72, "V": 0.65, "L": 1.9}.get(kind, 1)
        size = (1 + 0.03 * np.sin(2 * np.pi * 13 / 60 * at)) * (0.75 if kind == "n" else 1)
        near = np.abs(t - at) < 1
        x[near] += _beat(t[near] - at, kind if kind in "AV" else "N", 0.625, size, 0)
    assert_allclose(ecg.respiration(x, FS).rate(), 13, atol=0.5)


@pytest.mark.parametrize("options", [{}, {"heart_rate": 560}])
def test_a_mouse_breathes_as_much_faster_as_its_heart_beats(options):
    r = ecg.respiration(recording(rate=18), 8 * FS, **options)
    assert_allclose(r.rate(5), [8 * 18] * 3, rtol=0.02)


def test_each_lead_has_its_own_time_scale():
    human, mouse = recording(20, 8 * FS), recording(160, rate=18)
    assert_allclose(ecg.respiration([human, mouse], 8 * FS).rate(20), [[15], [144]], rtol=0.04)


def test_a_stored_result_without_a_time_scale_is_a_humans():
    r = ecg.respiration(recording(60), FS)
    rate = r.rate()
    del vars(r)["_scales"]
    assert_array_equal(r.rate(), rate)


def test_follows_a_change_of_rate():
    x = np.concatenate([recording(rate=24), recording(60, rate=9), recording(rate=24)])
    assert_allclose(ecg.respiration(x, FS).rate(), [24, 24, 9, 24, 24], atol=1.5)


@pytest.mark.parametrize(("ventricular", "bound"), [(0, 0.1), (0.2, 0.15)])
def test_the_signal_is_the_baseline_and_leaves_the_beats(ventricular, bound):
    made = ecg.synthetic(120, 250, breathing_rate=11, ventricular=ventricular)
    r = ecg.respiration(made.signal, 250)
    assert breath_error(r.signal, made.breath, 250) < bound
    assert_allclose(r.signal + r.ecg, made.signal, atol=1e-12)


def test_quality_falls_with_noise_and_is_low_without_breathing():
    clean, noisy, none = (
        ecg.respiration(x, FS).quality() for x in (recording(), recording(snr=0), recording(rate=None))
    )
    assert np.all((clean <= 1) & (clean > noisy) & (noisy > none) & (none > 0) & (none < 0.35))


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-200, 0), (-1e200, 0), (200, 1e4)])
@both_methods
def test_unit_and_polarity_do_not_matter(method, gain, offset):
    x = recording(60)
    plain, scaled = (ecg.respiration(y, FS, method=method) for y in (x, gain * x + offset))
    assert_allclose(scaled.signal / gain, plain.signal, atol=1e-6)
    assert_allclose(scaled.rate(), plain.rate())


@both_methods
def test_gaps_come_back_and_lower_the_quality(method):
    x = recording(240, baseline=3)
    x[[0, 1000, -1]] = x[60 * FS : 150 * FS] = np.nan
    before = x.copy()
    r = ecg.respiration(x, FS, method=method)
    assert_array_equal(x, before)
    assert_array_equal(np.isnan([r.signal, r.ecg]), np.isnan([x, x]))
    assert_allclose(r.rate(), [15, np.nan, 15, 15], atol=1)
    assert r.quality()[1] == 0
    assert 0 < r.quality()[2] <= 0.5


def test_a_flat_stretch_has_no_rate():
    x = recording(180)
    x[60 * FS : 120 * FS] = 0.3
    assert_allclose(ecg.respiration(x, FS).rate(), [15, np.nan, 15], atol=0.5)


@both_methods
def test_leads_are_independent_and_may_be_flat_or_missing(method):
    x = recording(60)
    r = ecg.respiration([x, np.full_like(x, 2.0), np.full_like(x, np.nan)], FS, method=method)
    alone = ecg.respiration(x, FS, method=method)
    assert_array_equal(r.signal, [alone.signal, 0 * x, np.nan * x])
    assert_array_equal(r.rate(), [alone.rate(), [np.nan], [np.nan]])
    assert_array_equal(r.quality(), [alone.quality(), [0], [0]])


@pytest.mark.parametrize("kind", ["noise", "ramp", "spikes", "step", "scattered gaps"])
@both_methods
def test_signals_that_are_no_ecg(method, kind):
    n = np.arange(20 * FS)
    noise = ecg.noise.gaussian(len(n))
    x = {
        "noise": noise,
        "ramp": n,
        "spikes": n % 100 == 0,
        "step": n > 1000,
        "scattered gaps": np.where(n % 3, np.nan, noise),
    }[kind]
    r = ecg.respiration(x, FS, method=method)
    assert_array_equal(np.isfinite(r.signal), np.isfinite(x))
    assert 0 <= r.quality(20)[0] <= 1


def test_only_whole_windows_get_a_rate():
    r = ecg.respiration(recording(25), FS)
    assert r.rate().shape == r.quality().shape == (0,)
    assert_allclose(r.rate(12.5), [15, 15], atol=1)
    with pytest.raises(InputError, match="window"):
        r.rate(1)


def test_a_piece_agrees_with_the_whole_away_from_its_ends():
    x = recording(600, snr=3, ventricular=0.1)
    margin, skip = round(OVERLAP * FS), round(OVERLAP / 60)
    whole, piece = ecg.respiration(x, FS), ecg.respiration(x[120 * FS : 480 * FS], FS)
    assert_allclose(
        piece.signal[margin:-margin], whole.signal[120 * FS : 480 * FS][margin:-margin], atol=1e-5
    )
    assert_allclose(piece.rate()[skip:-skip], whole.rate()[2:8][skip:-skip], atol=0.05)


def tones(*hertz):
    return np.sin(2 * np.pi * np.outer(hertz, np.arange(2000) / 10))


@pytest.mark.parametrize("frequency", ["spectrum", "extrema"])
def test_whole_and_partial_extraction(frequency):
    imfs = tones(2, 0.9, 0.3, 0.02)
    imfs[1] += 0.2 * tones(0.25)[0]  # a mode that mixes some of the breath in

    def breath(**options):
        return Extraction(frequency=frequency, **options).select(imfs, 10)[300:-300]

    _, near, inside, slow = imfs[:, 300:-300]
    assert_array_equal(breath(partial=None), inside)
    assert_allclose(breath(), inside + 0.2 * tones(0.25)[0, 300:-300], atol=0.02)
    assert_allclose(breath(band=(0, 1), partial=None), near + inside + slow)
    assert_allclose(breath(band=(0, 0.6), partial=None, final=(0.1, 1)), inside, atol=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"stop": Cauchy(0.01), "partial": (0.025, math.inf), "frequency": "extrema"},
        {"decomposition": "eemd", "trials": 4},
        {"decomposition": "iceemdan", "trials": 4, "final": (0.05, 0.8)},
    ],
)
def test_the_papers_method_finds_a_strong_breath(options):
    x = recording(60, baseline=4)
    breath = 4 * ecg.synthetic(60, FS, breathing_rate=15).breath
    r = ecg.respiration(x, FS, method="imf", **options)
    assert breath_error(r.signal, breath, FS) < 0.25
    assert_allclose(r.rate(), 15, atol=0.5)


@pytest.mark.parametrize(
    ("seconds", "fs", "options", "message"),
    [
        (9, FS, {}, "at least 10 s"),
        (60, 50, {}, "at least 100 Hz"),
        (60, 5, {"method": "imf"}, "at least 10 Hz"),
        (60, FS, {"method": "best"}, "method"),
        (60, FS, {"method": "imf", "heart_rate": 400}, "heart_rate is an option"),
        (60, FS, {"threads": 0}, "threads"),
        (60, FS, {"band": (0.1, 0.5)}, "band is an option of method='imf'"),
        (60, FS, {"method": "imf", "band": 0.3}, "pair"),
        (60, FS, {"method": "imf", "band": (0.6, 0.1)}, "low below high"),
        (60, FS, {"method": "imf", "band": (0.1, 2)}, "enclose"),
        (60, FS, {"method": "imf", "final": (0.1, 70)}, "fs/2"),
        (60, FS, {"method": "imf", "frequency": "peak"}, "frequency"),
        (60, FS, {"method": "imf", "decomposition": "read"}, "decomposition"),
        (60, FS, {"method": "imf", "stop": 0.2}, "stop"),
    ],
)
def test_refusals(seconds, fs, options, message):
    with pytest.raises(InputError, match=message):
        ecg.respiration(ecg.noise.gaussian(seconds * fs), fs, **options)


def test_targets_on_bidmc(data):
    recordings = load()
    errors = rate_errors(lambda x, fs: ecg.respiration(x, fs).rate(), recordings)
    assert errors.mean() <= 1.3
    assert np.mean(errors <= 2) >= 0.85
    assert added_breath_errors(lambda x, fs: ecg.respiration(x, fs).signal, recordings).mean() <= 0.17
