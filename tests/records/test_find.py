import zipfile

import numpy as np
import pytest

from emdfast import InputError
from emdfast.records import Channel
from emdfast.records._find import find_records
from emdfast.records._write import write_signals

X = np.arange(100.0) % 7


def make(root, *paths):
    for path in (root / path for path in paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix:
            path.touch()
        else:
            write_signals(path.parent, path.name, [Channel(X, 100, "II", "mV")], provenance={})


def names(*inputs, **options):
    return [found.name for found in find_records(inputs, **options)]


def test_each_record_is_found_once(tmp_path):
    make(tmp_path, "100", "100.atr", "s/m1", "s/m2", "X.EDF", "README.txt", ".hidden.csv", "out/100")
    (tmp_path / "s/m.hea").write_text("m/2 1 100 200\nm1 100\nm2 100\n")
    (tmp_path / "s/loop").symlink_to(tmp_path)
    assert names(tmp_path, exclude=tmp_path / "out") == ["100", "X", "s/m"]
    assert names(*(tmp_path / name for name in ("100", "100.hea", "100.dat", "1*"))) == ["100"]
    assert names(tmp_path / "**/m*") == ["m"]


def test_records_file_rules(tmp_path):
    make(tmp_path, "a", "unlisted", "p/b")
    (tmp_path / "RECORDS").write_text("a\r\np/\n\nabsent\n")
    assert names(tmp_path) == names(tmp_path / "RECORDS") == ["a", "p/b", "absent"]


def test_namesakes_do_not_collide(tmp_path):
    make(tmp_path, "x/100", "y/100", "z/a.csv", "z/a.edf", "z/b c.csv", "z/b.c.csv")
    assert names(*(tmp_path / name for name in "xyz")) == ["x/100", "y/100", "a_csv", "a_edf", "b_c", "b_c_2"]


def test_nothing_found(tmp_path):
    for path in (tmp_path, tmp_path / "absent", tmp_path / "*.csv"):
        with pytest.raises(InputError, match="no recording found"):
            find_records(path)


def test_only_archives_of_a_table_are_recordings(tmp_path):
    for name, member in ("a.zip", "a.csv"), ("b.zip", "b.pdf"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(member, "1\n2\n")
    assert names(tmp_path) == ["a"]


def test_a_scan_says_what_it_passed_over(tmp_path):
    make(tmp_path, "100", "100.atr", "a.mat", "a.info", "b.wav", "s/x.pdf", "s/y.PDF", "README.txt", ".x.pdf")
    make(tmp_path, "t/a.csv.gz", "t/c.rec", "u/listed", "u/new.edf")
    (tmp_path / "b.hea").write_text("b 1 4000\nb.wav 16+44\n")
    (tmp_path / "u/RECORDS").write_text("listed\n")
    said = []
    assert names(tmp_path, notify=said.append) == ["100", "a", "b", "t/a", "u/listed"]
    kinds = "2 .pdf, 1 .atr, 1 of notes or results, 1 .rec, 1 .edf not in RECORDS"
    assert said == [f"{tmp_path}: passed over 6 files ({kinds})"]
    with pytest.raises(InputError, match=r"no recording found among 2 files \(2 \.pdf\)"):
        find_records(tmp_path / "s")
