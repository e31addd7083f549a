import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import data as recordings
from benchmarks.quality.qrs import noise, total, trusted, whole
from emdfast import InputError, ecg

FS = 250
MADE = ecg.synthetic(90, FS, ventricular=0.1)
X = ecg.noise.add(MADE.signal, ecg.noise.gaussian(90 * FS), snr=20)


def test_beats_are_trusted_and_marks_between_them_are_not():
    between = (MADE.peaks[10:-1:10] + 3 * MADE.peaks[11::10]) // 4 - 25
    quality = ecg.beat_quality(X, [*MADE.peaks, *between], FS)
    assert 0.5 <= quality[: len(MADE.peaks)].min() <= quality.max() <= 1
    assert 0 <= quality.min() <= quality[len(MADE.peaks) :].max() < 0.5


def test_order_repeats_unit_polarity_and_a_small_offset_do_not_matter():
    quality = ecg.beat_quality(X, MADE.peaks, FS)
    assert_array_equal(
        ecg.beat_quality(X, [*MADE.peaks[::-1], MADE.peaks[0]], FS), [*quality[::-1], quality[0]]
    )
    assert_allclose(ecg.beat_quality(7 - 1e3 * X, MADE.peaks, FS), quality, atol=1e-4)
    assert ecg.beat_quality(X, MADE.peaks + 5, FS).min() >= 0.5


def test_a_small_heart():
    assert ecg.beat_quality(X, MADE.peaks, 8 * FS).min() >= 0.5


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_few_clean_beats(count):
    made = ecg.synthetic(count, FS, heart_rate=60)
    assert ecg.beat_quality(made.signal, made.peaks, FS).min() >= 0.5


@pytest.mark.parametrize(("start", "stop"), [(30, 60), (0, 90)])
def test_p_waves_without_complexes(start, stop):
    t = np.arange(90 * FS) / FS
    p_waves = 0.15 * np.exp(-0.5 * ((t % 0.8 - 0.4) / 0.024) ** 2)
    x = np.where((t >= start) & (t < stop), p_waves, MADE.signal) + 0.005 * ecg.noise.gaussian(len(t))
    times = trusted(x, FS) / FS
    assert np.sum((times > start) & (times < stop)) <= 1


def test_gaps_flat_leads_and_no_beats():
    x = X.copy()
    x[MADE.peaks[5]] = np.nan
    assert ecg.beat_quality(x, MADE.peaks, FS)[4:7].astype(bool).tolist() == [True, False, True]
    assert ecg.beat_quality(0 * X, [500], FS).tolist() == [0]
    assert ecg.beat_quality(X, [], FS).shape == (0,)


def test_joint_takes_the_best_lead():
    leads = [ecg.noise.gaussian(len(X)), X]
    assert_array_equal(
        ecg.beat_quality(leads, MADE.peaks, FS, joint=True), ecg.beat_quality(X, MADE.peaks, FS)
    )


@pytest.mark.parametrize("beats", [[-1], [len(X)], [0.83], [[1, 2]], [np.nan]])
def test_refusals(beats):
    with pytest.raises(InputError, match="beats"):
        ecg.beat_quality(X, beats, FS)


def test_recorded_noise_is_seldom_trusted_and_recorded_beats_are(data):
    assert max(len(trusted(x, 360)) for name in ("em", "ma") for x in noise(name)) <= 6 * 30
    score = total(trusted, whole(recordings.records("mitdb")[::4], 0))
    assert score.tp >= 0.97 * (score.tp + score.fn)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_mark_just_inside_a_burst_of_noise_is_not_trusted(backwards):
    made = ecg.synthetic(20, 250)
    x, true = made.signal.copy(), made.peaks[made.peaks < 2200]
    x[2500:] = ecg.noise.muscle(2500, 250)
    marks = np.append(true, 2580 + np.abs(x[2580:2660]).argmax())
    if backwards:  # The noise comes first.
        x = np.concatenate([x[2500:][::-1], made.signal[2500:]])
        marks = np.append(4999 - marks[-1], made.peaks[made.peaks > 2800])
    quality = ecg.beat_quality(x, marks, 250)[:: -1 if backwards else 1]
    assert quality[-1] < 0.5 <= quality[:-1].min()
