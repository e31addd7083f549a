"""What a second run into the same folder does, and what it must leave alone."""

import errno
import json
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

import emdfast
from emdfast import InputError, batch
from emdfast.batch import _folder, _run, _task
from emdfast.records import _write

pytestmark = pytest.mark.usefixtures("inline")


@pytest.fixture
def run(tmp_path, record):
    """Run a command on two records."""
    record(tmp_path / "in/a")
    record(tmp_path / "in/b", seed=1)
    return lambda command="qrs", out="out", **options: batch.run(
        command, tmp_path / "in", tmp_path / out, **options
    )


def flip_a_bit(path):
    """Change a file, but neither its size nor its time."""
    before, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_finished_work_is_skipped(tmp_path, run, contents):
    assert run().done == ["a", "b"]
    before = contents(tmp_path / "out")
    os.utime(tmp_path / "in/a.dat")
    assert run(method="auto").skipped == ["a", "b"]
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("in/a.dat", flip_a_bit),
        ("out/a.qrs", flip_a_bit),
        ("out/a.qrs", os.remove),
        ("out/.emdfast/qrs/receipts/a.json", os.remove),
        ("out/.emdfast/qrs/receipts/a.json", lambda path: path.write_text("[")),
    ],
)
def test_a_changed_file_redoes_its_record_only(tmp_path, run, contents, file, change):
    run()
    change(tmp_path / file)
    report = run()
    assert (report.done, report.skipped) == (["a"], ["b"])
    run(out="fresh")
    assert contents(tmp_path / "out") == contents(tmp_path / "fresh")


@pytest.mark.parametrize("options", [{"method": "lee-cho"}, {"stop": 8}, {"channels": 0}, {"plot": True}])
def test_changed_options_redo_everything(run, options):
    run()
    assert run(**options).done == ["a", "b"]


def test_another_version_redoes_everything(run, monkeypatch):
    run()
    settings = _run.checked_settings
    monkeypatch.setattr(_run, "checked_settings", lambda *given: replace(settings(*given), version="99"))
    with pytest.raises(InputError, match="a worker has emdfast"):
        run()
    monkeypatch.setattr(_task, "__version__", "99")
    assert run().done == ["a", "b"]


def test_a_fresh_seed_is_stored(tmp_path, run):
    run("decompose", trials=2, seed=None)
    (entry,) = json.loads((tmp_path / "out/decompose--summary.json").read_text())["runs"]
    assert (
        run("decompose", trials=2, seed=entry["provenance"]["seed"]).skipped == entry["records"] == ["a", "b"]
    )


@pytest.mark.parametrize("moves", range(6))
def test_a_run_cut_short_at_any_move_is_not_taken_for_finished(
    tmp_path, run, contents, interrupted_after, moves
):
    run("respiration")
    expected = contents(tmp_path / "out")
    with interrupted_after(moves):
        run("respiration", start=1)
    assert not (tmp_path / "out/respiration--summary.csv").exists()
    assert "b" in run("respiration").skipped
    assert contents(tmp_path / "out") == expected


def test_a_full_disk_leaves_no_part_of_a_result(tmp_path, run, monkeypatch):
    write = _write.write_beats

    def fill(folder, name, *rest, **options):
        write(folder, name, *rest, **options)
        if name == "a":
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(_write, "write_beats", fill)
        assert run().failed == {"a": "cannot write the results: No space left on device"}
    assert [path.name for path in (tmp_path / "out").rglob("*.qrs")] == ["b.qrs"]
    assert run().done == ["a"]


def test_namesakes_of_separate_runs_do_not_collide(tmp_path, record):
    sources = [record(tmp_path / f / "100", seed=i) for i, f in enumerate(["x/site", "y/site", "z/site"])]
    reports = [batch.run("qrs", source, tmp_path / "out") for source in sources]
    names = ["100", "site/100", "100_2"]
    assert [report.done[0] for report in reports] == names
    assert len({(tmp_path / f"out/{name}.qrs").read_bytes() for name in names}) == 3
    assert len(reports[-1].summary.read_text().splitlines()) == 4
    assert batch.run("qrs", sources, tmp_path / "out").skipped == names
    assert batch.run("respiration", sources[1], tmp_path / "out").done == ["site/100"]


def test_names_that_clash_are_each_tried_once(tmp_path, monkeypatch):
    tried, longer = [], _folder._longer
    monkeypatch.setattr(_folder, "_longer", lambda *given: (tried.append(n) or n for n in longer(*given)))
    settings = _run.checked_settings("qrs", None, None, None, None, None, False, {})
    inputs = [(str(tmp_path / str(i) / "site/100.hea"), "100") for i in range(300)]
    with _folder.claim(tmp_path / "out", settings) as folder:
        names = [task.name for task in folder.tasks(inputs)]
    assert names == ["100", "site/100", *(f"100_{n}" for n in range(2, 300))]
    assert len(tried) <= 2 * 300


def test_the_input_folder_as_output(tmp_path, run, contents):
    before = contents(tmp_path / "in")
    with pytest.raises(InputError, match="would replace the input"):
        run("denoise", out="in")
    for command, options in ("respiration", {}), ("denoise", {"format": "npz"}):
        sources = tmp_path / ("in" if command == "respiration" else "in/?.hea")
        assert batch.run(command, sources, tmp_path / "in", **options).done == ["a", "b"]
        again = batch.run(command, sources, tmp_path / "in", **options)
        assert (again.skipped, again.done, again.failed) == (["a", "b"], [], {})
    assert contents(tmp_path / "in").items() >= before.items()


def test_an_input_saved_over_a_result_is_not_replaced(tmp_path, run):
    run("denoise", out="in", format="npz")
    np.savez(tmp_path / "in/a.npz", ecg=np.zeros(5000), fs=250)
    with pytest.raises(InputError, match="would replace the input"):
        run("denoise", out="in", format="csv")


def test_a_header_is_not_put_beside_a_matlab_input(tmp_path):
    savemat(tmp_path / "a.mat", {"ecg": np.zeros(5000), "fs": 250})
    with pytest.raises(InputError, match="would replace the input"):
        batch.run("denoise", tmp_path / "a.mat", tmp_path)


def test_other_peoples_files_are_not_replaced(tmp_path, run):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/a.qrs").write_text("mine")
    assert "would replace a.qrs" in run().failed["a"]
    assert (tmp_path / "out/a.qrs").read_text() == "mine"


def test_results_serve_as_inputs_in_their_own_folder(tmp_path, run):
    run("denoise")
    assert batch.run("qrs", tmp_path / "out", tmp_path / "out").done == ["a", "b"]
    before = emdfast.read(tmp_path / "out/a")[0].samples
    assert batch.run("denoise", tmp_path / "out/a", tmp_path / "out").done == ["out/a"]
    np.testing.assert_array_equal(emdfast.read(tmp_path / "out/a")[0].samples, before)


def test_a_moved_output_folder_resumes(tmp_path, run):
    run()
    shutil.move(tmp_path / "out", tmp_path / "moved")
    assert run(out="moved").skipped == ["a", "b"]


def test_two_runs_cannot_share_a_folder(tmp_path, run):
    settings = _run.checked_settings("qrs", None, None, None, None, None, False, {})
    with _folder.claim(tmp_path / "out", settings), pytest.raises(InputError, match="another qrs run"):
        run()
