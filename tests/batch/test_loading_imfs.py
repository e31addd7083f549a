"""`emdfast.load` on what the decompose command writes."""

import json

import numpy as np
import pytest

import emdfast
from emdfast import InputError, analysis, batch
from emdfast.records import Channel
from emdfast.records._write import write_signals

pytestmark = pytest.mark.usefixtures("inline")

X = np.random.default_rng(0).normal(size=600)
SLOW = np.sin(np.arange(600) / 20) + np.arange(600) / 300
ENDINGS = {"npz": "npz", "csv": "csv", "wfdb": "hea"}


@pytest.fixture
def run(tmp_path):
    def decompose(channels=(("a residue", X, 100), ("b", SLOW, 100)), format="npz", kind="imfs", **options):
        signals = [Channel(x, fs, name, "mV") for name, x, fs in channels]
        file = write_signals(tmp_path, "in", signals, format="npz", provenance={})[0]
        assert batch.run(
            "decompose", file, tmp_path / "out", format=format, **{"method": "emd"} | options
        ).done
        return tmp_path / "out" / f"in--{kind}.{ENDINGS[format]}"

    return decompose


@pytest.mark.parametrize("format", ENDINGS)
def test_channels_make_a_leading_axis_or_are_chosen(run, format):
    file, expected = run(format=format), emdfast.emd([X, SLOW])
    tolerance = 1e-4 if format == "wfdb" else 0
    np.testing.assert_allclose(emdfast.load(file), expected, atol=tolerance)
    np.testing.assert_allclose(emdfast.load(file, channel="b"), emdfast.emd(SLOW), atol=tolerance)
    assert emdfast.load(file).recipe["stop"] == expected.recipe["stop"]
    if format == "npz":
        np.testing.assert_array_equal(emdfast.load(file).sifts, expected.sifts)
    with pytest.raises(InputError, match="no channel 'c'"):
        emdfast.load(file, channel="c")


@pytest.mark.parametrize("format", ENDINGS)
def test_a_band_is_one_imf(run, format):
    d = emdfast.load(run(format=format, kind="band", keep="2:"), channel="a residue")
    np.testing.assert_allclose(d, [emdfast.emd(X).lowpass(2), 0 * X], atol=1e-4)


def test_windows_in_float32_with_a_gap(run):
    x = np.where(np.arange(600) // 10 == 7, np.nan, X)
    d = emdfast.load(run([("x", x, 100)], method="eemd", trials=2, window=2, dtype="float32"))
    assert d.imfs.dtype == np.float64
    np.testing.assert_allclose(d.lowpass(0), x, atol=1e-5)
    assert analysis.significance(d, draws=20).limit.all()


@pytest.mark.filterwarnings("ignore:.*rate")
@pytest.mark.parametrize("format", ENDINGS)
def test_a_file_without_a_rate(tmp_path, format):
    np.save(tmp_path / "x.npy", X)
    batch.run("decompose", tmp_path / "x.npy", tmp_path / "out", method="emd", format=format)
    np.testing.assert_allclose(
        emdfast.load(tmp_path / "out" / f"x--imfs.{ENDINGS[format]}"), emdfast.emd(X), atol=1e-4
    )


def test_channels_of_different_rates_must_be_chosen(run):
    file = run([("a", X, 100), ("b", SLOW, 50)])
    with pytest.raises(InputError, match="choose one with channel="):
        emdfast.load(file)
    np.testing.assert_array_equal(emdfast.load(file, channel=1), emdfast.emd(SLOW))


def test_an_archive_without_a_recipe_gets_one_from_its_provenance(tmp_path):
    with pytest.warns(emdfast.SiftLimitWarning):
        d = emdfast.eemd(X, trials=4, stop=emdfast.SNumber(4, max_sifts=3))
    provenance = {
        "command": "decompose",
        "method": "eemd",
        "trials": 4,
        "noise": 0.2,
        "paired": True,
        "seed": 0,
    }
    provenance |= {
        "max_imfs": None,
        "spline": "cubic",
        "stop_rule": "SNumber(max_sifts=3, count=4)",
        "stop": 9,
    }
    labels = {"format": "emdfast-imfs", "format_version": 1, "provenance": json.dumps(provenance)}
    arrays = {"names": ["x"], "fs": [1.0], "imfs_0": d.imfs, "residue_0": d.residue, "sifts_0": d.sifts}
    np.savez(tmp_path / "x--imfs.npz", **labels, **arrays)
    back = emdfast.load(tmp_path / "x--imfs.npz")
    assert back.recipe.items() <= d.recipe.items()
    assert {"trials", "stop"} <= back.recipe.keys()
    np.testing.assert_array_equal(back.capped, d.capped)


def test_a_recording_is_no_decomposition(tmp_path):
    file = write_signals(
        tmp_path, "x", [Channel(X, 100, "x residue", "")], provenance={"command": "denoise"}
    )[0]
    with pytest.raises(InputError, match=r"emdfast\.read"):
        emdfast.load(file)
