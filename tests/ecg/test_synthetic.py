import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emdfast import InputError, ecg


def test_the_seed_fixes_the_signal_at_every_rate():
    slow, fast = (ecg.synthetic(20, fs, ventricular=0.2, seed=3) for fs in (125, 1000))
    assert_allclose(slow.signal, fast.signal[::8], atol=1e-9)
    assert_array_equal(slow.labels, fast.labels)
    assert not np.allclose(slow.signal, ecg.synthetic(20, 125, ventricular=0.2, seed=4).signal)


def test_peaks_are_the_tips():
    made = ecg.synthetic(60, 360, ventricular=0.2, atrial=0.2)
    assert set(made.labels) == set("NVA")
    tips = made.signal[made.peaks[:-1, None] + np.arange(-20, 21)].argmax(axis=1)
    assert_allclose(tips, 20, atol=1)


def test_rate_and_variability():
    intervals = np.diff(ecg.synthetic(900, 250, heart_rate=90, variability=0.05).peaks) / 250
    assert 60 / intervals.mean() == pytest.approx(90, rel=0.02)
    assert intervals.std() / intervals.mean() == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize(("kind", "intervals"), [("ventricular", [65, 135]), ("atrial", [72, 100])])
def test_only_ventricular_beats_have_a_compensatory_pause(kind, intervals):
    made = ecg.synthetic(3, 100, heart_rate=60, variability=0, **{kind: 1})
    assert np.diff(made.peaks)[:2].tolist() == intervals


@pytest.mark.parametrize("level", [-0.1, 0, 0.2])
def test_st_level(level):
    made = ecg.synthetic(10, 500, st_level=level)
    assert_allclose(made.signal[made.peaks[:-1] + 40], level, atol=0.002)


def test_breathing_moves_baseline_size_and_rate():
    made = ecg.synthetic(60, 500, breathing_rate=12, variability=0)
    breath = made.breath[made.peaks]
    assert np.abs(np.fft.rfft(made.breath)).argmax() == 12
    assert np.corrcoef(breath, made.signal[made.peaks] - breath)[0, 1] > 0.99
    assert np.corrcoef(breath[:-1], np.diff(made.peaks))[0, 1] < -0.99


@pytest.mark.parametrize(
    "options",
    [{"duration": 1e-6}, {"fs": 0}, {"heart_rate": 900}, {"atrial": 0.6, "ventricular": 0.6}, {"seed": -1}],
)
def test_refusals(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ecg.synthetic(**options)
