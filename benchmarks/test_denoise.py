"""The denoiser's cost beside an EEMD, and its growth with the length of the signal.

Growth is measured on one thread, since a longer signal has more blocks to keep threads busy.
"""

import tracemalloc

import pytest

import emdfast
from emdfast.ecg import denoise, noise


def noisy(ecg, seconds):
    x = ecg[: 360 * seconds]
    return noise.add(x, noise.gaussian(len(x)) + noise.mains(len(x), 360), snr=10)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seconds", [20, 300])
def test_cost_against_eemd(race, report, ecg, seconds, threads):
    x = noisy(ecg, seconds)
    rivals = {"eemd": lambda: emdfast.eemd(x, max_imfs=8, threads=threads)}
    ratios = race(lambda: denoise(x, 360, threads=threads), rivals, rounds=3)
    report("time over EEMD's", 1 / ratios["eemd"], at_most=1.5)


def test_time_is_linear(race, report, ecg):
    long, short = noisy(ecg, 1800), noisy(ecg, 360)
    rivals = {"short": lambda: denoise(short, 360, threads=1)}
    ratios = race(lambda: denoise(long, 360, threads=1), rivals, rounds=1)
    report("time per sample, 30 minutes over 6", 1 / (5 * ratios["short"]), at_most=1.25)


def test_working_memory_is_bounded(report, ecg):
    def working_megabytes(x):
        tracemalloc.start()
        denoise(x, 360, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return (peak - x.nbytes) / 1e6

    denoise(noisy(ecg, 5), 360)
    short, long = working_megabytes(noisy(ecg, 360)), working_megabytes(noisy(ecg, 1080))
    report("working memory, MB", long)
    report("working memory, 18 minutes over 6", long / short, at_most=1.1)
