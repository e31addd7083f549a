"""emdfast beside the hardware and itself: cost per sample, threads, memory and start-up."""

import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np
import pytest

import emdfast
from emdfast._decompose.engine import Engine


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
    ratios = race(lambda: eemd(x), {"passes": lambda: passes(*arrays, 7 * sifts)}, rounds=60)
    report("passes per sift", 7 / ratios["passes"], at_most=7)
    report("ns per sample and sift", 1e9 * benchmark.stats["median"] / sifts / len(x))


@pytest.mark.parametrize(
    ("short", "long", "limit"), [(3600, 36_000, 1.3), (65_000, 650_000, 1.3), (3600, 650_000, 1.4)]
)
def test_cost_per_sample(race, report, ecg, short, long, limit):
    repeats = min(long // short, 20)
    rivals = {"short": lambda: [eemd(ecg[:short]) for _ in range(repeats)]}
    ratios = race(lambda: eemd(ecg[:long]), rivals, rounds=3 if long > 100_000 else 10)
    report("cost per sample, long over short", repeats * short / long / ratios["short"], at_most=limit)


def job(name, x, threads):
    if name == "batch":
        emdfast.emd(x, threads=threads)
    else:
        getattr(emdfast, name)(x, max_imfs=8, threads=threads)


def timed_job(name, x, start=None):
    """Seconds on one thread. Processes that wait for the same `start` on the wall clock overlap fully."""
    if start:
        time.sleep(max(start - 0.01 - time.time(), 0))
        while time.time() < start:
            pass
    began = time.perf_counter()
    job(name, x, 1)
    return time.perf_counter() - began


@pytest.mark.parametrize("name", ["eemd", "ceemdan", "iceemdan", "batch"])
def test_two_threads(race, report, monkeypatch, ecg, name):
    """The batch is 10,000 signals of 256 samples. Two processes show what the machine can give."""
    x = (
        np.lib.stride_tricks.sliding_window_view(ecg, 256)[::64][:10_000].copy()
        if name == "batch"
        else ecg[:3600]
    )
    alone, together = [], []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:

        def processes():
            start = time.time() + 0.25  # By then the signal has arrived and our own threads are asleep.
            together.append(statistics.harmonic_mean(pool.map(timed_job, [name] * 2, [x] * 2, [start] * 2)))

        processes()
        rivals = {"processes": processes, "one": lambda: alone.append(timed_job(name, x))}
        ratios = race(lambda: job(name, x, 2), rivals, rounds=9 if name == "batch" else 25)
    ceiling = 2 * np.median(alone) / np.median(together[1:])
    report("two processes over one", ceiling)
    report("two threads over one", ratios["one"], at_least=round(min(1.8, ceiling), 2))

    launch, inside = Engine._launch, []

    def timed_launch(*args):
        start = time.perf_counter()
        launch(*args)
        inside.append(time.perf_counter() - start)

    monkeypatch.setattr(Engine, "_launch", timed_launch)
    total = sum(timed_job(name, x) for _ in range(5))
    report("% of one thread's time outside the parallel kernels", 100 * (1 - sum(inside) / total))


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
