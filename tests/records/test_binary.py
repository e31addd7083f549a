import edfio
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from emdfast import InputError
from emdfast.records import read
from emdfast.records._model import Channel
from emdfast.records._open import open_record
from emdfast.records._select import select

X = np.random.default_rng(0).integers(-900, 900, (2, 1000)) / 200


def write_wfdb(folder, name="r", names=("II", "V5"), fmt="16"):
    n = len(names)
    options = {"fmt": [fmt] * n, "adc_gain": [200] * n, "baseline": [0] * n, "write_dir": str(folder)}
    wfdb.wrsamp(name, 100, ["mV"] * n, list(names), X[:n].T, **options)
    return folder / f"{name}.hea"


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
@pytest.mark.parametrize("spelling", ["r", "r.hea", "r.dat"])
def test_wfdb_selection_and_range(tmp_path, fmt, spelling):
    write_wfdb(tmp_path, fmt=fmt)
    record = read(tmp_path / spelling, channels=["v5", 0], start=0.07, stop=99)
    assert (record.name, [c.name for c in record], len(record)) == ("r", ["V5", "II"], 2)
    assert_array_equal(record["II"].samples, X[0, 7:])
    assert "II" in record


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": ["II", "MLII"]}, "no channel 'MLII'.*0: 'II', 1: 'V5'"),
        ({"channels": 2}, "no channel 2"),
        ({"channels": 1.0}, "name or number"),
        ({"start": 10}, "lasts only 10 s"),
        ({"start": 3, "stop": 2}, "no samples"),
        ({"fs": 360}, "says 100 Hz"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read(write_wfdb(tmp_path), **options)


def test_wfdb_headers_that_wfdb_misreads(tmp_path):
    folder = tmp_path / "[a] b"
    folder.mkdir()
    (folder / "R.DAT").write_bytes(np.rint(X[0] * 200).astype("<i2").tobytes())
    (folder / "R.HEA").write_bytes("r 1 1e2\nr.dat 16 2E2(0)/µV 16 0 0 0 0 II,\n".encode())
    channel = read(folder / "R", start=1, stop=2)["II"]
    assert (channel.fs, channel.unit) == (100, "µV")
    assert_array_equal(channel.samples, X[0, 100:200])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("r 2 100 1001", "truncated"),
        ("r 2 100 999999999999999", "truncated"),
        ("r 2 abc 1000", "not a valid"),
        ("r 2 0 1000", "sampling rate"),
        ("r 99999999 100 1000", "announces"),
    ],
)
def test_wrong_wfdb_headers(tmp_path, line, cause):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace("r 2 100 1000", line))
    with pytest.raises(InputError, match=cause):
        open_record(header)


def test_segments_with_gaps_and_changing_leads(tmp_path):
    write_wfdb(tmp_path, "a")
    write_wfdb(tmp_path, "b", ["V5"])
    (tmp_path / "layout.hea").write_text(
        "layout 2 100 0\n~ 0 200/mV 16 0 0 0 0 II\n~ 0 200/mV 16 0 0 0 0 V5\n"
    )
    (tmp_path / "m.hea").write_text("m/4 2 100 2050\nlayout 0\na 1000\n~ 50\nb 1000\n")
    record = read(tmp_path / "m")
    assert_array_equal(record["II"].samples, np.r_[X[0], [np.nan] * 1050])
    assert_array_equal(record["V5"].samples, np.r_[X[1], [np.nan] * 50, X[0]])
    assert len(open_record(tmp_path / "m").files) == 6
    (tmp_path / "m.hea").write_text("m/2 2 100\na 1000\n~ 99999999999999\n")
    with pytest.raises(InputError, match="limit"):
        read(tmp_path / "m")


def write_edf(path):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [signal(X[0], 100, label="ECG", physical_dimension="mV"), signal(X[1, :250], 25, label="Resp")]
    file(signals, annotations=[edfio.EdfAnnotation(0, None, "start")]).write(path)
    return path


@pytest.mark.parametrize("name", ["a.EDF", "a.bdf"])
def test_edf(tmp_path, name):
    ecg, resp = read(write_edf(tmp_path / name), start=1.2, stop=7.6)
    assert (ecg[1:], resp[1:]) == ((100, "ECG", "mV"), (25, "Resp", ""))
    assert_allclose(ecg.samples, X[0, 120:760], atol=1e-4)
    assert_allclose(resp.samples, X[1, 30:190], atol=1e-4)


def patched_edf(folder, **fields):
    """Write an EDF file of three signals, and overwrite fields of the first or of the file."""
    places = {
        "records": 236,
        "duration": 244,
        "label": 256,
        "unit": 544,
        "low": 568,
        "high": 592,
        "least": 616,
    }
    signal = edfio.EdfSignal(X[0], 100, label="II", physical_dimension="mV", physical_range=(-5, 5))
    content = bytearray(edfio.Edf([signal, signal], annotations=[]).to_bytes())
    for name, text in fields.items():
        width = 16 if name == "label" else 8
        content[places[name] : places[name] + width] = text.ljust(width)
    (folder / "a.edf").write_bytes(content)
    return folder / "a.edf"


@pytest.mark.parametrize(
    "fields",
    [
        {"low": b"-5,0", "high": b"5,00", "duration": b"1,0"},
        {"label": b"II".ljust(16, b"\0"), "unit": b"mV\0\0junk", "high": b"5\0\0\0", "records": b"10\0"},
        {"least": b"-32768.0", "records": b""},
    ],
)
def test_edf_fields_as_devices_write_them(tmp_path, fields):
    expected = edfio.read_edf(patched_edf(tmp_path)).signals[0].data.copy()
    channel = read(patched_edf(tmp_path, **fields))[0]
    assert channel[1:] == (100, "II", "mV")
    assert_array_equal(channel.samples, expected)


@pytest.mark.parametrize("fields", [{"low": b""}, {"high": b"5mV"}, {"high": b"-5"}, {"least": b"nan"}])
def test_edf_counts_never_pass_as_millivolts(tmp_path, fields):
    counts = edfio.read_edf(patched_edf(tmp_path)).signals[0].digital.copy()
    with pytest.warns(UserWarning, match="'II' is in raw counts"):
        first, second = read(patched_edf(tmp_path, **fields))
    assert (first.unit, second.unit) == ("counts", "mV")
    assert_array_equal(first.samples, counts)


def test_edf_unit_in_utf8_and_a_comma_in_doubt(tmp_path):
    with pytest.warns(UserWarning, match="'5,000'.*decimal commas"):
        assert read(patched_edf(tmp_path, unit="µV".encode(), high=b"5,000"))[0].unit == "µV"


def test_edf_signal_without_samples(tmp_path):
    content = patched_edf(tmp_path).read_bytes()
    records = np.frombuffer(content[1024:], np.uint8).reshape(10, -1)
    (tmp_path / "a.edf").write_bytes(
        content[:920] + b"0       " + content[928:1024] + records[:, :400].tobytes()
    )
    assert_allclose([c.samples for c in read(tmp_path / "a.edf")], [X[0], X[0]], atol=1e-4)


def test_interrupted_edf_has_gaps(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+9\x14\x14\0\0", b"+12\x14\x14\0"))
    assert_allclose(read(path)[0].samples, np.r_[X[0, :900], [np.nan] * 300, X[0, 900:]], atol=1e-4)


@pytest.mark.parametrize("array", [X, X.T, np.c_[np.arange(1000), X.T]])
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path / "a.npy")
    assert_array_equal([c.samples for c in read(tmp_path / "a.npy", fs=100, start=2)], X[:, 200:])


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": X, "Fs": 100, "labels": ["II", "V5"], "peaks": [5, 90]},
        {"II": X[0], "V5": X[1], "t": np.arange(1000) / 100},
    ],
)
def test_variables(tmp_path, name, variables):
    path = tmp_path / name
    savemat(path, variables) if name == "a.mat" else np.savez(path, **variables)
    record = read(path)
    assert [(c.name, c.fs) for c in record] == [("II", 100), ("V5", 100)]
    assert_array_equal([c.samples for c in record], X)


@pytest.mark.parametrize("array", [np.zeros((3, 3)), np.zeros((2, 3, 9)), X + 1j, np.array([{}, {}]), []])
def test_unusable_arrays(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=r"unclear|numbers|no samples"):
        read(tmp_path / "a.npy", fs=100)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.npy", "a.npz", "a.mat", "r.dat"])
@pytest.mark.parametrize("size", [0, 100, 1500])
def test_truncated_files(tmp_path, name, size):
    write_edf(tmp_path / "a.edf")
    write_edf(tmp_path / "a.bdf")
    np.save(tmp_path / "a.npy", X)
    np.savez(tmp_path / "a.npz", X)
    savemat(tmp_path / "a.mat", {"x": X})
    write_wfdb(tmp_path)
    path = tmp_path / name
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match=r": .*(is truncated|is empty)"):
        open_record(path, fs=100)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("ABP:mmHg,II:mV,PLETH:mV,aVR:mV,RESP:mV", [1, 3]),
        ("EEG Fpz:uV,ECG1:uV,C3-A2:uV", [1]),
        ("ch0:,ch1:", [0, 1]),
        ("chest:mV,Resp:mV,x:mmHg", [0]),
    ],
)
def test_ecg_leads(labels, expected):
    assert select([Channel(X[0], 1, *label.split(":")) for label in labels.split(",")], ecg=True) == expected


def test_no_ecg_lead():
    with pytest.raises(InputError, match="--channel"):
        select([Channel(X[0], 1, "PLETH", "NU")], ecg=True)


def test_a_slow_wave_is_not_a_time_column(tmp_path):
    np.save(tmp_path / "a.npy", [np.sin(np.arange(9000) / 1000), np.ones(9000)])
    assert len(read(tmp_path / "a.npy", fs=1000)) == 2
