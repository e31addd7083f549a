import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from benchmarks import data as recordings
from benchmarks.quality.qrs import each_lead, joint, load, total, whole
from emdfast import InputError, ecg
from emdfast.ecg._qrs.lee_cho import lee_cho
from emdfast.ecg._synthetic import _beat


def recording(duration=60, fs=250, snr=15, **options):
    made = ecg.synthetic(duration, fs, **options)
    return ecg.noise.add(made.signal, ecg.noise.gaussian(len(made.signal)), snr=snr), made.peaks


@pytest.mark.parametrize("fs", [100, 125, 257.5, 360, 1000])
def test_marks_the_tip_of_every_kind_of_beat(fs):
    made = ecg.synthetic(60, fs, ventricular=0.15, atrial=0.1, breathing_rate=15)
    np.testing.assert_allclose(ecg.detect_qrs(made.signal, fs), made.peaks, atol=1)


@pytest.mark.parametrize("heart_rate", [25, 45, 120, 220])
def test_slow_and_fast_hearts(heart_rate):
    x, peaks = recording(heart_rate=heart_rate)
    assert ecg.score_beats(peaks, ecg.detect_qrs(x, 250), 250).f1 == 1


@pytest.mark.parametrize(("model", "snr"), [("muscle", 0), ("mains", -10), ("wander", -20)])
def test_heavy_noise(model, snr):
    made = ecg.synthetic(120, 360, ventricular=0.1)
    x = ecg.noise.add(made.signal, getattr(ecg.noise, model)(len(made.signal), 360), snr=snr)
    assert ecg.score_beats(made.peaks, ecg.detect_qrs(x, 360), 360).f1 > 0.99


@pytest.mark.parametrize("heart_rate", [180, 200, 240, 280])
@pytest.mark.parametrize("seconds", [6, 40])
def test_a_fast_run_of_wide_beats(heart_rate, seconds):
    t, times = np.arange(seconds * 250) / 250, np.arange(0.2, seconds - 0.1, 60 / heart_rate)
    run = sum(_beat(t - time, "V", 60 / heart_rate, 1, 0) for time in times)
    sinus = ecg.synthetic(20, 250).signal
    x = np.concatenate([sinus, run, sinus])
    found = ecg.detect_qrs(x + 0.03 * ecg.noise.gaussian(len(x)), 250)
    score = ecg.score_beats(np.rint(250 * (20 + times)).astype(int), found, 250)
    assert score.fn <= 2


def waves(n, centres, width):
    return np.exp(-0.5 * ((np.arange(n) - np.asarray(centres)[:, None]) / (250 * width)) ** 2).sum(axis=0)


@pytest.mark.parametrize(
    ("delay", "width", "height"), [(0.38, 0.03, 0.5), (0.45, 0.04, 1), (0.5, 0.05, -1.5)]
)
def test_tall_late_t_waves(delay, width, height):
    x, peaks = recording(heart_rate=50, snr=30)
    x += height * waves(len(x), peaks + 250 * delay, width)
    assert ecg.score_beats(peaks, ecg.detect_qrs(x, 250), 250).f1 == 1


def test_small_normal_beats_beside_large_ventricular_ones():
    t, times = np.arange(2500) / 250, 0.3 + 0.62 * np.arange(16)
    x = sum(
        _beat(t - at, *(("V", 0.62, 2) if k % 5 == 2 else ("N", 0.62, 0.25)), 0) for k, at in enumerate(times)
    )
    np.testing.assert_allclose(ecg.detect_qrs(x + 0.005 * ecg.noise.gaussian(2500), 250), 250 * times, atol=2)


@pytest.mark.parametrize("fault", ["missing", "flat", "noise", "steps", "gap", "off", "burst"])
@pytest.mark.parametrize("bad", [0, 1])
def test_joint_detection_survives_a_bad_lead(fault, bad):
    x, peaks = recording(snr=25, ventricular=0.1)
    rng, leads = np.random.default_rng(1), np.array([x, x])
    leads[bad] = -3 * ecg.synthetic(60, 250, ventricular=0.1).signal
    part, values = {
        "missing": (slice(None), np.nan),
        "flat": (slice(None), 2.0),
        "noise": (slice(None), 100 * rng.standard_normal(15000)),
        "steps": (slice(None), np.cumsum(rng.standard_cauchy(15000) * (rng.random(15000) < 0.005))),
        "gap": (slice(5000, 9000), np.nan),
        "off": (slice(5000, 9000), 0.001 * rng.standard_normal(4000)),
        "burst": (slice(5000, 5500), 5 * rng.standard_normal(500)),
    }[fault]
    leads[bad, part] = values
    score = ecg.score_beats(peaks, ecg.detect_qrs(leads, 250, joint=True), 250)
    assert score.fp + score.fn <= 1


def test_joint_detection_of_one_lead_or_of_none():
    x, _ = recording(10)
    assert_array_equal(ecg.detect_qrs(x[None], 250, joint=True), ecg.detect_qrs(x, 250))
    assert len(ecg.detect_qrs(np.zeros((3, 1000)), 250, joint=True)) == 0


def test_a_tremor_that_hides_the_lower_band():
    x, peaks = recording()
    x += 0.7 * np.sin(2 * np.pi * 6 * np.arange(len(x)) / 250)
    assert ecg.score_beats(peaks, ecg.detect_qrs(x, 250), 250).f1 > 0.98


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-200, 0), (-1e200, 0), (200, 1e6)])
def test_polarity_and_unit_do_not_matter(gain, offset):
    x, _ = recording(snr=0, ventricular=0.2)
    assert_array_equal(ecg.detect_qrs(gain * x + offset, 250), ecg.detect_qrs(x, 250))


@pytest.mark.parametrize("gain", [0.05, 20])
def test_follows_a_sudden_change_of_gain(gain):
    x, peaks = recording()
    x[peaks[35] - 80 :] *= gain
    score = ecg.score_beats(peaks, ecg.detect_qrs(x, 250), 250)
    assert score.fp + score.fn <= 1


@pytest.mark.parametrize("duration", [1, 2, 3.3])
def test_short_signals(duration):
    x, peaks = recording(duration)
    np.testing.assert_allclose(ecg.detect_qrs(x, 250), peaks, atol=1)


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_no_beats_in_gaps_or_flat_stretches(filling):
    x, peaks = recording(120)
    start, stop = peaks[20] + 130, peaks[110] + 130
    x[start:stop] = filling
    before = x.copy()
    np.testing.assert_allclose(ecg.detect_qrs(x, 250), peaks[(peaks < start) | (peaks > stop)], atol=1)
    assert_array_equal(x, before)


def test_a_missing_tip_moves_the_mark_to_a_real_sample():
    x, peaks = recording()
    x[peaks] = np.nan
    assert_array_equal(np.abs(ecg.detect_qrs(x, 250) - peaks), 1)


def test_a_pause_stays_empty():
    made = ecg.synthetic(60, 250)
    start, stop = made.peaks[30] + 130, made.peaks[35] + 130
    x = made.signal.copy()
    x[start:stop] = 0
    found = ecg.detect_qrs(x + 0.02 * ecg.noise.gaussian(len(x)), 250)
    assert ecg.score_beats(made.peaks, found, 250) == (len(made.peaks) - 5, 0, 5)


@pytest.mark.parametrize("level", [0.0, 3.7, np.nan])
def test_a_flat_lead_has_no_beats(level):
    for found in ecg.detect_qrs(np.full(1000, level), 250), lee_cho(np.full(1000, level), 250):
        assert found.shape == (0,)
        assert found.dtype == np.intp


def test_drift_alone_has_no_beats_away_from_its_ends():
    found = ecg.detect_qrs(ecg.noise.wander(15000, 250), 250)
    assert not np.any((found > 250) & (found < 14750))


@pytest.mark.parametrize(
    ("x", "fs", "options", "message"),
    [
        (np.ones(1000), 50, {}, "at least 100 Hz"),
        (np.ones(1000), 125, {"method": "lee-cho"}, "at least 250 Hz"),
        (np.ones(100), 250, {}, "at least 1 s"),
        (np.ones((2, 1000)), 250, {}, "one lead"),
        (np.full(1000, np.inf), 250, {}, "infinity"),
        (np.ones(1000), 250, {"method": "best"}, "method"),
        (np.ones((2, 2, 1000)), 250, {"joint": True}, "one recording"),
        (np.ones((2, 1000)), 250, {"joint": True, "method": "lee-cho"}, "option of method='auto'"),
        (np.ones(1000), 250, {"heart_rate": 1.2}, "beats a minute"),
    ],
)
def test_refusals(x, fs, options, message):
    with pytest.raises(InputError, match=message):
        ecg.detect_qrs(x, fs, **options)


def test_lee_cho_on_a_filtered_signal():
    x, peaks = recording(fs=300, ventricular=0.1)
    found = lee_cho(ecg.filters.butterworth(x, 300, high=60), 300)
    np.testing.assert_allclose(found, peaks, atol=2)


def test_lee_cho_drops_the_first_imf_and_steps_over_gaps():
    x, peaks = recording(fs=300, snr=10)
    start, stop = peaks[10] + 150, peaks[20] + 150
    x[start:stop] = np.nan
    found = ecg.detect_qrs(x, 300, method="lee-cho")
    assert ecg.score_beats(peaks[(peaks < start) | (peaks > stop)], found, 300).f1 > 0.95


def test_f1_on_the_whole_of_mit_bih(data):
    records = list(whole(recordings.records("mitdb"), None))
    assert total(lambda x, fs: ecg.detect_qrs(x[0], fs), records).f1 >= 0.9975
    assert total(joint, records).f1 >= 0.9985


def test_a_wearable_with_late_t_waves(data):
    assert total(ecg.detect_qrs, each_lead([recordings.record("cpsc2021", "data_92_4")])).f1 >= 0.99


def test_a_window_agrees_with_the_whole_record_away_from_its_ends(data):
    x, fs, _ = load(recordings.record("mitdb", "203"))
    start, stop, margin = 100_001, 200_000, 30 * fs
    whole, part = ecg.detect_qrs(x, fs), start + ecg.detect_qrs(x[start:stop], fs)
    assert_array_equal(
        *(beats[(beats > start + margin) & (beats < stop - margin)] for beats in (whole, part))
    )


def test_two_leads_whose_complexes_overflow_agree_in_position(data):
    record = wfdb.rdrecord(str(data / "wfdb-odd" / "v102s"), channels=[0, 1], sampto=240 * 250)
    first, second = (
        ecg.detect_qrs(lead, 250) for lead in record.p_signal.T
    )  # artefact fills the last minute
    assert ecg.score_beats(first, second, 250).f1 > 0.97
