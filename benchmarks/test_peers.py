"""emdfast beside other libraries, on the start of MIT-BIH record 100."""

import emd as emd_package
import PyEMD
import pyemd_rs
import pytest

import emdfast


@pytest.mark.parametrize(("n", "trials"), [(360, 100), (3600, 100), (36_000, 20), (650_000, 2)])
def test_equal_work(race, report, benchmark, ecg, n, trials):
    """EEMD with 8 IMFs of 10 sifts, one thread each. The peers' cost is the same for every trial."""
    x = ecg[:n]
    pyemd = PyEMD.EEMD(
        trials=trials, noise_width=0.2 * x.std() / (x.max() - x.min()), FIXE=10, parallel=False
    )
    fixed = {"stop_method": "fixed", "max_iters": 10}
    ratios = race(
        lambda: emdfast.eemd(x, trials=trials, paired=False, max_imfs=8, threads=1),
        {
            "PyEMD": lambda: pyemd(x, max_imf=8),
            "emd": lambda: emd_package.sift.ensemble_sift(x, nensembles=trials, max_imfs=8, imf_opts=fixed),
        },
        rounds=15,
        rival_rounds=3,
    )
    benchmark.extra_info |= {"chart": "equal work", "samples": n, "trials": trials}
    report("times PyEMD", ratios["PyEMD"], at_least=80 if n == 3600 else None)
    report("times emd", ratios["emd"])


@pytest.mark.parametrize("n", [360, 3600, 36_000, 650_000])
def test_defaults(race, report, benchmark, ecg, n):
    """Plain EMD as each library comes. Their stop rules differ, so this is not equal work."""
    x = ecg[:n]
    rivals = {"drop-in": lambda: emdfast.EMD()(x), "emd": lambda: emd_package.sift.sift(x)}
    if n < 100_000:  # Beyond, these take many minutes a call.
        rivals |= {"PyEMD": lambda: PyEMD.EMD()(x), "pyemd-rs": lambda: pyemd_rs.emd(x)}
    emdfast.EMD()(x[:100])
    ratios = race(lambda: emdfast.emd(x), rivals, rounds=15, rival_rounds=3 if n < 10_000 else 1)
    benchmark.extra_info |= {"chart": "defaults", "samples": n}
    for name in rivals:
        report(f"times {name}", ratios[name])


def test_drop_in_eemd(race, report, ecg):
    x = ecg[:3600]
    ratios = race(lambda: emdfast.EEMD()(x), {"PyEMD": lambda: PyEMD.EEMD()(x)}, rounds=15, rival_rounds=3)
    report("times PyEMD", ratios["PyEMD"], at_least=100)


def test_drop_in_emd(race, report, ecg):
    x = ecg[:3600]
    rivals = {"pyemd-rs": lambda: pyemd_rs.emd(x), "PyEMD": lambda: PyEMD.EMD()(x)}
    ratios = race(lambda: emdfast.EMD()(x), rivals, rounds=100, rival_rounds=20)
    report("times pyemd-rs", ratios["pyemd-rs"], at_least=20)
    report("times PyEMD", ratios["PyEMD"])


def test_drop_in_ceemdan(race, report, ecg):
    x = ecg[:3600]
    ratios = race(
        lambda: emdfast.CEEMDAN()(x), {"pyemd-rs": lambda: pyemd_rs.ceemdan(x)}, rounds=9, rival_rounds=3
    )
    report("times pyemd-rs", ratios["pyemd-rs"], at_least=20)


@pytest.mark.parametrize(
    "options", [{"extrema_detection": "parabol"}, {"spline_kind": "akima"}, {"spline_kind": "pchip"}], ids=str
)
def test_drop_in_options(race, report, ecg, options):
    x = ecg[:3600]
    rivals = {"PyEMD": lambda: PyEMD.EMD(**options)(x)}
    ratios = race(lambda: emdfast.EMD(**options)(x), rivals, rounds=25, rival_rounds=5)
    report("times PyEMD", ratios["PyEMD"], at_least=25)
