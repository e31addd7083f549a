"""The real recordings and exports."""

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from emdfast import InputError
from emdfast.records import read
from emdfast.records._find import find_records
from emdfast.records._open import open_record
from emdfast.records._select import select


@pytest.mark.parametrize(
    ("file", "names", "unit", "gain", "zero", "needs_fs"),
    [
        ("plain.csv", ["MLII", "V5"], "", 1, 0, False),
        ("rdsamp.csv", ["MLII", "V5"], "mV", 1, 0, False),
        ("rdsamp_interval.csv", ["MLII"], "mV", 1, 0, False),
        ("clock_time_no_header.csv", ["ch0"], "", 1, 0, False),
        ("sample_index_adc.csv", ["MLII", "V5"], "", 200, 1024, True),
        ("watch.csv", ["Lead I"], "µV", 1000, 0, False),
        ("spreadsheet_de.csv", ["MLII", "V5"], "mV", 1, 0, False),
        ("comment_header.txt", ["ECG"], "", 200, 1024, False),
        ("one_row.csv", ["ch0"], "", 1, 0, True),
        ("gap.csv", ["MLII"], "", 1, 0, False),
    ],
)
def test_exports(data, file, names, unit, gain, zero, needs_fs):
    path = data / "exports" / file
    if needs_fs:
        with pytest.raises(InputError, match=r"fs=.*--fs"):
            read(path)
    record = read(path, fs=360 if needs_fs else None)
    expected = read(data / "mitdb/100", stop=10)["MLII"].samples * gain + zero
    assert [(c.name, c.unit, c.fs) for c in record] == [(name, unit, 360) for name in names]
    present = ~np.isnan(record[0].samples)
    assert present.sum() == (3420 if file == "gap.csv" else 3600)
    assert_allclose(record[0].samples[present], expected[present], atol=1e-9)


@pytest.mark.parametrize(
    ("name", "leads"),
    [
        ("wfdb-odd/03700181", ["MCL1"]),
        ("wfdb-odd/v102s", ["II", "V"]),
        ("wfdb-odd/a103l", ["II", "V"]),
        ("wfdb-odd/041s/041s", ["III", "I", "V"]),
        ("nstdb/bw", ["noise1", "noise2"]),
    ],
)
def test_wfdb_whole_and_in_windows(data, name, leads):
    reference = wfdb.rdrecord(str(data / name), smooth_frames=False)
    signals = open_record(data / name).signals
    assert [signals[i].name for i in select(signals, ecg=True)] == leads
    for signal, x, per_frame in zip(signals, reference.e_p_signal, reference.samps_per_frame, strict=True):
        assert (signal.fs, signal.length) == (reference.fs * per_frame, len(x))
        for first, last in [(0, len(x)), (len(x) // 2 - 7, len(x) // 2 + 6), (len(x) - 9, len(x))]:
            assert_array_equal(signal.read(first, last), x[first:last])


def test_edf(data):
    assert [(c.fs, len(c.samples)) for c in read(data / "adfecgdb/r01.edf")] == [(1000, 300_000)] * 5


def test_databases_are_found(data):
    assert [i.name for i in find_records(data / "wfdb-odd")] == ["03700181", "041s/041s", "a103l", "v102s"]
    assert len(find_records(data / "mitdb")) == 48
