import numpy as np
import pytest

import emdfast
from emdfast import InputError, analysis, ecg

CLEAN = ecg.synthetic(5, 360).signal
NOISY = ecg.noise.add(CLEAN, ecg.noise.gaussian(len(CLEAN)), snr=10)


def test_the_measures_follow_their_equations():
    assert analysis.mse(CLEAN, NOISY) == pytest.approx(CLEAN.var() / 10)
    assert analysis.snr(CLEAN + 5, NOISY) == pytest.approx(10)
    assert analysis.prd(CLEAN, 1.053 * CLEAN) == pytest.approx(5.3)
    assert analysis.ssr(CLEAN, 1.053 * CLEAN) == pytest.approx(25.5, abs=0.02)


@pytest.mark.filterwarnings("error")
def test_no_error_and_no_signal_give_no_nan():
    reference, estimate = [CLEAN, 0 * CLEAN, 0 * CLEAN], [CLEAN, 0 * CLEAN, CLEAN]
    assert analysis.prd(reference, estimate).tolist() == [0, 0, np.inf]
    assert analysis.snr(reference, estimate).tolist() == [np.inf, np.inf, -np.inf]
    assert analysis.phase_delay(reference, estimate, 360).tolist() == [0, 0, 0]


@pytest.mark.parametrize("measure", [analysis.mse, analysis.prd, analysis.ssr, analysis.snr])
def test_gaps_are_left_out_of_both(measure):
    broken = np.where(np.arange(len(NOISY)) < 500, np.nan, NOISY)
    expected = measure(CLEAN[500:], NOISY[500:]), measure(CLEAN, NOISY)
    np.testing.assert_allclose(measure(CLEAN, [broken, NOISY]), expected)


def test_phase_delay_is_positive_for_a_late_estimate():
    shifted = [np.roll(NOISY, lag) + 9 for lag in (-7, 0, 18)]
    np.testing.assert_allclose(360 * analysis.phase_delay(CLEAN, shifted, 360), [-7, 0, 18])


@pytest.mark.parametrize("estimate", [CLEAN[1:], CLEAN[:, None], np.nan * CLEAN, [CLEAN] * 3])
def test_signals_that_cannot_be_compared_are_refused(estimate):
    with pytest.raises(InputError, match="reference"):
        analysis.mse([CLEAN, CLEAN], estimate)


@pytest.mark.parametrize("method", [emdfast.emd, emdfast.eemd, emdfast.ceemdan])
def test_the_oracle_finds_the_best_of_all_partial_sums(method):
    d = method(NOISY + ecg.noise.wander(len(NOISY), 360), max_imfs=8)
    sums = {(k, q): d.bandpass(k, q) for q in range(9) for k in range(q)}
    sums |= {(k, 9): d.lowpass(k) for k in range(9)}
    best = analysis.oracle_band(d, clean=CLEAN)
    np.testing.assert_allclose(best.signal, sums[best.k, best.q], atol=1e-12)
    assert best.mse == pytest.approx(min(analysis.mse(CLEAN, each) for each in sums.values()))


def test_the_oracle_takes_leading_axes_gaps_and_the_residue():
    rows = np.random.default_rng(0).normal(size=(2, 5, 300))
    clean = np.array([rows[0, :2].sum(0), rows[1, 3:].sum(0)])
    clean[0, :20] = rows[1, :, 50:60] = np.nan
    best = analysis.oracle_band(rows, clean=clean)
    assert (best.k.tolist(), best.q.tolist(), best.mse.tolist()) == ([0, 3], [2, 5], [0, 0])
    with pytest.raises(InputError, match="clean has shape"):
        analysis.oracle_band(rows, clean=clean[:, 1:])
