"""emdfast beside the hardware and itself: cost per sample, memory and start-up."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import emdfast


def eemd(x, trials=100):
    return emdfast.eemd(x, trials=trials, max_imfs=8, threads=1)


@numba.njit
def passes(x, upper, lower, count):
    for _ in range(count):
        for i in range(len(x)):
            x[i] -= (upper[i] + lower[i]) / 2


def test_sift_against_one_pass(race, report, benchmark, ecg):
    x, arrays = ecg[:3600], np.random.default_rng(0).normal(size=(3, 3600))
    sifts = int(eemd(x).sifts.sum())
    passes(*arrays, 1)
    ratios = race(lambda: eemd(x), {"passes": lambda: passes(*arrays, 5 * sifts)}, rounds=60)
    report("passes per sift", 5 / ratios["passes"], at_most=5)
    report("ns per sample and sift", 1e9 * benchmark.stats["median"] / sifts / len(x))


@pytest.mark.parametrize(
    ("short", "long", "limit"), [(3600, 36_000, 1.3), (65_000, 650_000, 1.3), (3600, 650_000, 1.4)]
)
def test_cost_per_sample(race, report, ecg, short, long, limit):
    repeats = min(long // short, 20)
    rivals = {"short": lambda: [eemd(ecg[:short], 20) for _ in range(repeats)]}
    ratios = race(lambda: eemd(ecg[:long], 20), rivals, rounds=3 if long > 100_000 else 10)
    report("cost per sample, long over short", repeats * short / long / ratios["short"], at_most=limit)


def python(code, **environment):
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment, text=True)


def test_peak_memory(benchmark, report, data):
    def peak(trials):
        code = f"""if True:
            import emdfast, pathlib
            emdfast.eemd(emdfast.read({str(data / "mitdb" / "100")!r})[0].samples, trials={trials}, threads=2)
            print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])"""
        return int(python(code)) * 1024 / 1e6

    emdfast.eemd(np.sin(np.arange(1000)), threads=2)
    few, many = peak(8), benchmark.pedantic(peak, [100])
    report("MB at 650,000 samples, 100 trials, two threads", many, at_most=600)
    report("over that of 8 trials", many / few, at_most=1.05)


FIRST_CALL = "import numpy, emdfast; emdfast.eemd(numpy.sin(numpy.arange(1000)), trials=10)"


def test_warm_start(race, report):
    ratios = race(lambda: python(FIRST_CALL), {"import": lambda: python("import PyEMD")}, rounds=7)
    report("import and first call over `import PyEMD`", 1 / ratios["import"], at_most=0.7)


def test_cold_start(race, report, benchmark, tmp_path_factory):
    def cold():
        python(FIRST_CALL, NUMBA_CACHE_DIR=str(tmp_path_factory.mktemp("cache")))

    ratios = race(cold, {"import": lambda: python("import PyEMD")}, rounds=2)
    report("first-ever call over `import PyEMD`", 1 / ratios["import"], at_most=10)
    report("seconds", benchmark.stats["median"])
