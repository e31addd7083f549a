"""Time on another axis than the last."""

import numpy as np
import pandas as pd
import pytest

import emdfast

pytestmark = pytest.mark.filterwarnings("error")
METHODS = {"emd": {}, "eemd": {"trials": 4}, "ceemdan": {"trials": 4}, "iceemdan": {"trials": 4}}
DAYS = pd.date_range("2020-01-01", periods=200)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("axis", [0, 1, -2, -1])
def test_results_keep_time_last(name, axis):
    x, method = noise(2, 3, 100), getattr(emdfast, name)
    moved = method(np.moveaxis(x, -1, axis), axis=axis, **METHODS[name])
    np.testing.assert_array_equal(moved.imfs, method(x, **METHODS[name]).imfs)


@pytest.mark.parametrize(
    "x",
    [
        noise(500, 1),
        noise(500, 8),
        noise(2000, 64),
        pd.DataFrame(noise(200, 300), index=DAYS),
        pd.DataFrame(noise(200, 300), index=DAYS.to_period()),
        pd.DataFrame(noise(200, 100)).add_prefix("stock"),
    ],
    ids=["column", "columns", "eeg", "dates", "periods", "names"],
)
def test_a_likely_mistake_is_named_at_the_callers_line(x):
    with pytest.warns(emdfast.AxisWarning, match="axis=0") as caught:
        emdfast.emd(x, max_imfs=1)
    assert caught[0].filename == __file__
    assert emdfast.emd(x, axis=0, max_imfs=1).residue.shape == x.shape[::-1]
    assert emdfast.emd(x, axis=-1, max_imfs=1).residue.shape == x.shape


@pytest.mark.parametrize(
    "x",
    [
        noise(3, 500),
        noise(2000, 128),
        noise(3, 20),
        pd.Series(noise(200), DAYS),
        pd.DataFrame(noise(200, 300), index=DAYS).T,
    ],
    ids=["rows", "windows", "short", "series", "transposed"],
)
def test_time_last_passes_in_silence(x):
    assert emdfast.emd(x, max_imfs=1).residue.shape == x.shape


@pytest.mark.parametrize("axis", [2, -3, True, 0.0, "time"])
def test_a_bad_axis(axis):
    with pytest.raises(emdfast.InputError, match="axis must be an integer from -2 to 1"):
        emdfast.emd(noise(3, 50), axis=axis)
