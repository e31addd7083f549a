import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emdfast
from emdfast._kernels.mean import TILE
from tests import reference

SPLINES = ["cubic", "pchip", "akima", "linear"]


def assert_agrees(x, rows=6, sifts=10, spline="cubic"):
    d = emdfast.emd(x, max_imfs=rows, stop=emdfast.Fixed(sifts), spline=spline)
    imfs, residue, counts = reference.emd(x, rows, rule=("Fixed", sifts), spline=spline)
    np.testing.assert_allclose(d.imfs, imfs, rtol=0, atol=1e-10)
    np.testing.assert_allclose(d.residue, residue, rtol=0, atol=1e-10)
    np.testing.assert_array_equal(d.sifts, counts)


@pytest.mark.parametrize("spline", SPLINES)
def test_every_short_length_and_those_around_vector_widths(spline):
    for n in [*range(1, 41), 63, 64, 65, 66, 127, 128, 129]:
        assert_agrees(np.random.default_rng(n).normal(size=n), rows=3, sifts=4, spline=spline)


@pytest.mark.parametrize("spline", SPLINES)
@pytest.mark.parametrize("n", [TILE - 1, TILE, TILE + 1, 3 * TILE + 7])
def test_tiles_leave_no_seam(spline, n):
    assert_agrees(np.random.default_rng(n).normal(size=n).cumsum() / 10, rows=8, sifts=2, spline=spline)


def test_knots_whose_spacing_changes_abruptly():
    t = np.arange(3 * TILE)
    burst = np.random.default_rng(0).normal(size=len(t)) * (t % 3000 < 200)
    assert_agrees(np.sin(t / 700) + 1e-3 * burst, rows=1, sifts=1)


@pytest.mark.parametrize(
    "make",
    [
        lambda t: np.sin(t / 3.1) + np.sin(t / 37.7),
        lambda t: np.sin(t**2 / 3001) + t / 500,
        lambda t: np.round(20 * np.sin(t / 9.3) + 9 * np.sin(t / 41)),
    ],
    ids=["tones", "chirp", "quantised"],
)
def test_generated_signals(make):
    assert_agrees(make(np.arange(1000.0)), rows=4)


@pytest.mark.parametrize("spline", SPLINES)
@pytest.mark.parametrize("record", ["100", "207"])
def test_real_ecg(data, record, spline):
    assert_agrees(emdfast.read(data / "mitdb" / record, stop=15)[0].samples, rows=8, spline=spline)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.tuples(st.integers(-3, 3), st.sampled_from([1, 1, 1, 2, 3, 40])), min_size=1, max_size=50))
def test_plateaus_anywhere(runs):
    levels, lengths = zip(*runs, strict=True)
    assert_agrees(np.repeat(np.array(levels, float), lengths), rows=1, sifts=1)


@pytest.mark.parametrize(
    "rule", [("SNumber", 3), ("SD", 0.3), ("Cauchy", 1e-3), ("Rilling", 0.05, 0.5, 0.05)], ids=lambda r: r[0]
)
@pytest.mark.filterwarnings("ignore::emdfast.SiftLimitWarning")
def test_stop_rules(rule):
    for n in 37, 150, 301:
        x = np.random.default_rng(n).normal(size=n)
        x -= x.mean()
        d = emdfast.emd(x, max_imfs=3, stop=getattr(emdfast, rule[0])(*rule[1:], max_sifts=60))
        imfs, _, sifts = reference.emd(x, 3, rule=rule, max_sifts=60)
        np.testing.assert_array_equal(d.sifts, sifts)
        np.testing.assert_allclose(d.imfs, imfs, rtol=0, atol=1e-10)
        assert 1 < sifts.min() < 60
