import re

import numpy as np

from emdfast._cli._app import invoke
from emdfast.records import Channel, _describe
from emdfast.records._write import write_signals

X = np.random.default_rng(0).normal(size=1000)


def info(capsys, *arguments):
    status = invoke(["info", *map(str, arguments)])
    out, err = capsys.readouterr()
    return status, [re.split(r"\s{2,}", line.strip()) for line in out.splitlines()], err


def test_a_record_with_gaps(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(_describe, "_BLOCK", 100)
    x = X.copy()
    x[[*range(250, 320), 400, 999]] = np.nan
    write_signals(tmp_path, "a", [Channel(X, 250, "ABP", "mmHg"), Channel(x, 250, "II", "mV")], provenance={})
    status, lines, _ = info(capsys, tmp_path / "a")
    assert (status, lines[0]) == (0, [str(tmp_path / "a.hea")])
    assert all(
        fact in lines for fact in (["format", "WFDB"], ["rate from", "the header"], ["ECG leads", "II"])
    )
    assert lines[-2:] == [
        ["0", "ABP", "mmHg", "250 Hz", "1,000", "4 s", "none"],
        ["1", "II", "mV", "250 Hz", "1,000", "4 s", "3 (72 samples), the first at 1 s"],
    ]


def test_a_folder_with_a_bad_file_and_one_without_a_rate(tmp_path, capsys):
    (tmp_path / "a.edf").write_text("no")
    (tmp_path / "notes.pdf").touch()
    np.save(tmp_path / "b.npy", X)
    status, lines, err = info(capsys, tmp_path)
    assert (status, lines[1]) == (1, ["error: it does not begin like an EDF or BDF file"])
    assert lines[-1] == ["0", "ch0", "-", "-", "1,000", "-", "none"]
    assert any(line[0] == "rate" and line[1].startswith("none") for line in lines)
    assert "passed over 1 file (1 .pdf)" in err


def test_options_and_hostile_names(tmp_path, capsys):
    np.savez(tmp_path / "a.npz", x=X, y=X[:500], fs=50, labels=["\x1b[2J[red]\nII"])
    _, lines, err = info(capsys, tmp_path / "a.npz", "--variable", "y", "--fs", "100")
    assert lines[-1] == ["0", "[2J[red] II", "-", "100 Hz", "500", "5 s", "none"]
    assert (["warning", "fs=100 overrides the file's own rate of 50 Hz"] in lines, err) == (True, "")
