"""The benchmarks' loaders, and the command that fetches for them, take PhysioNet's own layouts."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb
from wfdb.io import download

from benchmarks import data as recordings
from benchmarks import fetch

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


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The folder behind a stand-in for PhysioNet on loopback."""
    monkeypatch.setenv("EMDFAST_CACHE", str(tmp_path / "cache"))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        for owner, name in (download, "PN_CONTENT_URL"), (download.config, "db_index_url"):
            monkeypatch.setattr(owner, name, f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield tmp_path / "site"
        server.shutdown()


def test_fetching(root, site, capsys):
    bidmc, cpsc = site / "bidmc/1.0.0", site / "cpsc2021/1.0.0"
    names = [f"bidmc{number:02}" for number in range(1, 28)]
    for name in [*names, "bidmc01n"]:
        write(bidmc / name)
    annotate(bidmc / "bidmc01", "breath", [10, 12], ['"'] * 2, ["ann1", "ann2"])
    (bidmc / "RECORDS").write_text("\n".join([*names, "bidmc01n"]))
    for name in recordings.DATABASES["cpsc2021"].used:
        write(cpsc / "Training_set_I" / name)
    (cpsc / "RECORDS").write_text("Training_set_I/\n")
    (cpsc / "Training_set_I/RECORDS").write_text("\n".join(recordings.DATABASES["cpsc2021"].used))

    assert fetch.main(["mitdb", "bidmc", "cpsc2021"]) == 1  # This site lacks mitdb.
    assert "mitdb: PhysioNet has no mitdb" in capsys.readouterr().err
    assert recordings.record("cpsc2021", "data_8_2") == root / "cpsc2021/Training_set_I/data_8_2"
    first = recordings.records("bidmc")[0]
    assert recordings.breaths(first).tolist() == [10]
    np.testing.assert_allclose(recordings.lead(first, "RESP").samples, SIGNALS[:, 0], atol=1e-3)
    assert recordings.records("bidmc", others=True) == []

    assert fetch.main(["bidmc", "cpsc2021", "--all"]) == 0
    assert capsys.readouterr().out == "bidmc: 1 new records\ncpsc2021: 0 new records\n"
    assert recordings.records("bidmc", others=True) == [root / "bidmc/bidmc27"]


def test_the_real_recordings(data):
    assert [path.name for path in recordings.records("mitdb")][::47] == ["100", "234"]
    assert len(recordings.beats(recordings.record("mitdb", "100"))) == 2273
    first = recordings.records("bidmc")[0]
    assert (len(recordings.breaths(first)), len(recordings.lead(first, "RESP").samples)) == (170, 60001)
