import numpy as np
import pytest

from emdfast import InputError, ecg

FS = 250
X = ecg.synthetic(5, FS).signal


@pytest.fixture(scope="module")
def scores():
    return {(score.noise, score.method): score for score in ecg.evaluate(X, FS, snr=6)}


def test_every_noise_meets_every_general_method(scores):
    noises = ["white", "muscle", "50 Hz", "60 Hz", "wander", "mixture"]
    methods = ["auto", "chang", "gopinath", "lee-cho", "Butterworth", "wavelet", "EEMD band (oracle)"]
    assert all((noise, method) in scores for noise in noises for method in methods)
    assert np.isfinite([score[2:] for score in scores.values()]).all()


def test_the_three_measures_agree(scores):
    clean = ecg.filters.butterworth(X, FS, low=0.5)
    for score in scores.values():
        assert score.mse == pytest.approx(clean.var() * (score.prd / 100) ** 2)
        assert score.gain == pytest.approx(-20 * np.log10(score.prd / 100) - 6)


def test_each_conventional_filter_suits_its_noise(scores):
    for case in ("50 Hz", "notch"), ("60 Hz", "notch"), ("wander", "Butterworth"), ("wander", "median"):
        assert scores[case].gain > 6
    assert scores["white", "EMD band (oracle)"].gain >= scores["white", "lee-cho"].gain - 0.01


def test_the_stretch_without_gaps_is_used_in_any_unit(scores):
    broken = np.where(np.arange(len(X)) == 9, np.nan, X)
    again = ecg.evaluate(1024 * np.concatenate([0 * X, broken, X]), FS, snr=6, duration=5)
    assert [score.gain for score in again] == pytest.approx(
        [score.gain for score in scores.values()], abs=0.01
    )


def test_a_low_rate_and_a_gap_leave_out_only_what_they_must():
    x = ecg.synthetic(5, 100).signal
    x[200:230] = np.nan
    found = ecg.evaluate(x, 100)
    assert {score.noise for score in found} == {"white", "muscle", "wander", "mixture"}
    assert "lee-cho" not in {score.method for score in found}
    assert np.isfinite([score[2:] for score in found]).all()


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (0 * X, {}, "flat"),
        (np.nan * X, {}, "gaps"),
        (X[:FS], {}, "at least 5 s"),
        ([X, X], {}, "one lead"),
        (X, {"snr": "10"}, "snr"),
        (X, {"duration": 1}, "duration"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(InputError, match=message):
        ecg.evaluate(x, FS, **options)
