"""Where the drop-in differs on purpose, warns, or is extended."""

import multiprocessing
import pickle

import numpy as np
import pandas as pd
import PyEMD
import pytest
from matplotlib import pyplot

import emdfast
from emdfast import CEEMDAN, EEMD, EMD, InputError, Visualisation
from emdfast.compat import PyEMDWarning

pytestmark = pytest.mark.filterwarnings("error::emdfast.compat.PyEMDWarning")
X = np.random.default_rng(0).normal(size=300)


@pytest.fixture(
    params=[EMD, lambda: EEMD(trials=4, seed=1), lambda: CEEMDAN(trials=4, seed=1)],
    ids=["EMD", "EEMD", "CEEMDAN"],
)
def make(request):
    return request.param


def test_parallel_trials_are_distinct_and_equal_the_serial_ones():
    parallel, serial = EEMD(processes=2, seed=1), EEMD(parallel=False)
    serial.noise_seed(1)
    np.testing.assert_array_equal(parallel(X), serial(X))
    assert len(np.unique(parallel.all_imfs[0], axis=0)) == 100


def test_series_lists_and_columns_are_converted(make):
    expected = make()(X)
    for x in pd.Series(X, index=np.arange(300) + 50), X.tolist(), X[:, None], X[None]:
        np.testing.assert_array_equal(make()(x), expected)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([[0, 1, np.nan]], "NaN at index 2"),
        ([[X, X]], r"emdfast\.emd"),
        ([X, X[1:]], "T has 299"),
        ([X, None, "3"], "max_imf"),
    ],
)
def test_bad_input(make, arguments, cause):
    with pytest.raises(InputError, match=cause):
        make()(*arguments)


def test_times_that_turn_back():
    with pytest.raises(InputError, match="index 2"):
        EMD(extrema_detection="parabol")([0, 1, 0, 1], [0, 1, 1, 2])


@pytest.mark.parametrize("level", [0.0, 0.1])
def test_constant_signals(make, level):
    rows = make()(np.full(50, level))
    assert rows.ndim == 2
    np.testing.assert_allclose(rows.sum(0), level)


def test_inside_a_pool_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply(EEMD(trials=4, seed=1), [X]), EEMD(trials=4, seed=1)(X))


@pytest.mark.parametrize("name", ["EEMD", "CEEMDAN"])
def test_progress_moves_during_the_work(name):
    shares = []
    getattr(emdfast, name)(trials=40, FIXE=2, parallel=False)(np.tile(X, 40), progress=shares.append)
    assert len(shares) > 2
    assert sum(shares) == pytest.approx(1)


def test_plots_of_a_single_imf():
    figures = Visualisation()
    figures.plot_imfs(X[None], include_residue=False)
    np.testing.assert_array_equal(pyplot.gcf().axes[0].lines[0].get_ydata(), X)
    figures.plot_instant_freq(np.arange(300), X[None])
    assert [ax.get_ylabel() for ax in pyplot.gcf().axes] == ["IMF 1 [Hz]"]
    pyplot.close("all")


@pytest.mark.parametrize(
    ("action", "cure"),
    [
        (lambda: EEMD(trails=5), "did you mean trials"),
        (lambda: EMD(max_imf=2), "pass max_imf to the call"),
        (lambda: EMD()(X, max_imf=2.5), r"int\(max_imf\)"),
        (lambda: CEEMDAN(noise_width=0.5), "epsilon"),
        (lambda: EEMD(ext_EMD=EMD(), FIXE=3), "set it on that object"),
        (lambda: setattr(EEMD(), "FIXE", 1), r"\.EMD\.FIXE"),
        (lambda: EMD()(X * 1e-4), "rescale"),
        (lambda: EEMD(trials=2)(X * 1e-4), "rescale"),
        (lambda: EMD()(X, np.arange(300) ** 2), "parabol"),
        (lambda: EEMD(trials=20, seed=0)(X + 7000), "separate_trends"),
        (lambda: EMD(extrema_detection="parabol", FIXE=3)(np.repeat(X, 3)), "simple"),
        (lambda: type("Mine", (EEMD,), {"_trial_update": None})(trials=2)(X), "never called"),
    ],
)
def test_warnings_name_the_cure(action, cure):
    with pytest.warns(PyEMDWarning, match=cure) as caught:
        action()
    assert caught[0].filename == __file__


def test_attributes_are_read_at_call_time():
    eemd = EEMD(trials=3, seed=1)
    eemd.EMD.extrema_detection, eemd.EMD.FIXE_H = "parabol", 5
    np.testing.assert_array_equal(eemd(X), EEMD(trials=3, seed=1, extrema_detection="parabol", FIXE_H=5)(X))


def test_pickles_hold_state_and_name_only_public_modules(make):
    decomposer = make()
    decomposer(X)
    stored = pickle.dumps(decomposer)
    assert b"emdfast.compat._" not in stored
    assert b"emdfast._" not in stored
    twin = pickle.loads(stored)
    np.testing.assert_array_equal(twin.get_imfs_and_residue()[0], decomposer.get_imfs_and_residue()[0])
    np.testing.assert_array_equal(twin(X), decomposer(X))


OVERRIDES = {
    "check_imf": lambda self, *_: True,
    "end_condition": lambda self, S, IMF: len(IMF) == 2,
    "spline_points": lambda self, T, extrema: (T, np.interp(T, *extrema)),
    "find_extrema": lambda self, T, S: self._find_extrema_simple(T, S * (1 + T / 1000)),
    "emd": lambda self, S, T=None, max_imf=-1: np.array([S / 4, 3 * S / 4]),
}


@pytest.mark.parametrize("step", OVERRIDES)
@pytest.mark.parametrize("wrapper", [None, "EEMD", "CEEMDAN"])
def test_overridden_steps_are_honoured(step, wrapper):
    results = []
    for library in emdfast, PyEMD:
        decomposer = type("Mine", (library.EMD,), {step: OVERRIDES[step]})(MAX_ITERATION=6)
        if wrapper:
            decomposer = getattr(library, wrapper)(trials=2, ext_EMD=decomposer, parallel=False)
            decomposer.noise_seed(0)
        results.append(decomposer(X, max_imf=3))
    np.testing.assert_allclose(*results, atol=1e-9)


def test_patches_and_foreign_decomposers_are_honoured(monkeypatch):
    foreign = EEMD(trials=2, seed=1, ext_EMD=PyEMD.EMD(FIXE=2))
    np.testing.assert_allclose(foreign(X), EEMD(trials=2, seed=1, FIXE=2)(X), atol=1e-9)
    assert len(foreign.all_imfs[0]) == 2

    silent = EEMD(trials=2)
    silent.generate_noise = lambda scale, size: np.zeros(size)
    np.testing.assert_array_equal(silent(X), EMD()(X))

    monkeypatch.setattr(EMD, "end_condition", lambda *_: True)
    assert len(EMD()(X)) == 2


def test_an_override_of_normalize_time_is_honoured():
    times = np.arange(300) / 50 + 7
    np.testing.assert_allclose(EMD._normalize_time(times), PyEMD.EMD._normalize_time(times))
    warped = {"_normalize_time": staticmethod(lambda t: t**2)}
    ours, theirs = (
        type("Mine", (library.EMD,), warped)(extrema_detection="parabol", FIXE=2)(X, times, 2)
        for library in (emdfast, PyEMD)
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-5)
