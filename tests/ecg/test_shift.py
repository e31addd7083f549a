import numpy as np
import pytest

from emdfast import InputError, ecg

MADE = ecg.synthetic(10, 360, ventricular=0.3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("lag", [-3, 0, 5])
def test_every_beat_of_either_polarity_shows_the_lag(sign, lag):
    x = sign * MADE.signal
    assert ecg.peak_shift(x, np.roll(x, lag) + 7, 360).tolist() == [lag / 360] * len(MADE.peaks)


def test_beats_in_gaps_and_flat_leads_are_left_out():
    broken = MADE.signal.copy()
    broken[MADE.peaks[2]] = np.nan
    assert len(ecg.peak_shift(MADE.signal, broken, 360)) == len(MADE.peaks) - 1
    assert len(ecg.peak_shift(0 * MADE.signal, broken, 360)) == 0


def test_unequal_lengths_are_refused():
    with pytest.raises(InputError, match="one lead"):
        ecg.peak_shift(MADE.signal, MADE.signal[1:], 360)
