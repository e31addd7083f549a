"""The parts of benchmarks/papers that need no recordings."""

import numpy as np

import emdfast
from benchmarks.papers import chang, gopinath, lee_cho
from emdfast import ecg


def cells(capsys):
    rows = [line.strip("|").split("|") for line in capsys.readouterr().out.splitlines() if "|" in line]
    return [[cell.strip() for cell in row] for row in rows[2:]]


def test_only_the_one_way_butterworth_filter_lags(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chang.phase_delay()
    assert [name for name, lag, *_ in cells(capsys) if float(lag)] == ["Butterworth, one way"]
    assert (tmp_path / "out" / "papers" / "chang-eemd.png").exists()


def test_the_flatness_experiment_runs_the_librarys_filter():
    x = chang.with_white_noise(chang.NORMAL)[:1800]
    expected = ecg.denoise(x, 360, method="gopinath", decomposition="emd", remove_baseline=False)
    np.testing.assert_allclose(gopinath.by_flatness(emdfast.emd(x)), expected, atol=1e-9)


def test_the_qrs_table_counts_the_beats(capsys):
    made = ecg.synthetic(10, lee_cho.RATE)
    lee_cho.detection(made.signal[None], [made.peaks], (made.signal, made.peaks))
    assert cells(capsys)[1][1:] == ["auto", str(len(made.peaks)), "0", "0", "1.0000"]
