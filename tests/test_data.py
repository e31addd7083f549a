"""The benchmarks' loaders take PhysioNet's own layouts."""

import numpy as np
import pytest
import wfdb

from benchmarks import data as recordings

SIGNALS = np.random.default_rng(0).normal(size=(500, 3))


def write(path, names=("RESP,", "PLETH,", "II,")):
    path.parent.mkdir(parents=True, exist_ok=True)
    wfdb.wrsamp(path.name, 125, ["mV"] * 3, list(names), SIGNALS, fmt=["16"] * 3, write_dir=str(path.parent))


def annotate(path, extension, samples, symbols, notes=None):
    wfdb.wrann(path.name, extension, np.array(samples), symbols, aux_note=notes, write_dir=str(path.parent))


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("EMDFAST_DATA", str(tmp_path / "data"))
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


def test_bidmc_as_physionet_has_it(root):
    for number in range(1, 29):
        write(root / f"bidmc/1.0.0/bidmc{number:02}")
    write(root / "bidmc/1.0.0/bidmc01n")  # heart rate and the like, once a second
    paths = recordings.records("bidmc")
    assert [path.name for path in paths] == [f"bidmc{number:02}" for number in range(1, 27)]
    assert [path.name for path in recordings.records("bidmc", others=True)] == ["bidmc27", "bidmc28"]

    annotate(paths[0], "breath", [10, 12, 200, 200, 205], ['"'] * 5, ["ann1", "ann2", "ann1", "ann1", "ann2"])
    assert recordings.breaths(paths[0]).tolist() == [10, 200]
    np.testing.assert_allclose(recordings.lead(paths[0], "ii").samples, SIGNALS[:, 2], atol=1e-3)


@pytest.mark.parametrize(
    ("database", "path"),
    [
        ("ludb", "ludb/data/7"),
        ("cpsc2021", "cpsc2021/Training_set_II/data_92_4"),
        ("cinc2021", "challenge-2021/1.0.3/training/georgia/g8/E07500"),
    ],
)
def test_records_in_subfolders(root, database, path):
    write(root / path)
    annotate(root / path, "ii", [5, 9, 14, 40], ["(", "N", ")", "t"])
    assert recordings.record(database, (root / path).name) == root / path
    assert recordings.beats(root / path, "ii").tolist() == [9]


def test_a_missing_record_is_an_error_not_a_shorter_table(root):
    write(root / "mitdb/100")
    with pytest.raises(FileNotFoundError, match=r"no record 101.*benchmarks\.fetch mitdb"):
        recordings.records("mitdb")


def test_the_real_recordings(data):
    assert [path.name for path in recordings.records("mitdb")][::47] == ["100", "234"]
    assert len(recordings.beats(recordings.record("mitdb", "100"))) == 2273
    first = recordings.records("bidmc")[0]
    assert (len(recordings.breaths(first)), len(recordings.lead(first, "RESP").samples)) == (170, 60001)
