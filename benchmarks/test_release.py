"""The engine beside that of the last release."""

import pytest

import emdfast


def against(race, release, job, rounds):
    """How many times as fast as the release `job` runs. It is handed either package."""
    job(release)
    return race(lambda: job(emdfast), {"release": lambda: job(release)}, rounds=rounds)["release"]


def test_a_sift(race, report, release, ecg):
    ratio = against(race, release, lambda p: p.eemd(ecg[:3600], max_imfs=8, threads=1), 40)
    report("eemd on 3,600 samples, times the release", ratio, at_least=1.2)


def test_short_signals(race, report, release, ecg):
    x = ecg[: 64 * 256].reshape(64, 256)
    ratio = against(race, release, lambda p: p.eemd(x, threads=1), 15)
    report("eemd on 64 signals of 256 samples, times the release", ratio, at_least=1.4)


@pytest.mark.parametrize("name", ["ceemdan", "iceemdan"])
def test_long_staged(race, report, release, ecg, name):
    ratio = against(race, release, lambda p: getattr(p, name)(ecg, trials=10, max_imfs=8, threads=1), 3)
    report("650,000 samples, times the release", ratio, at_least=1.3)


def test_drop_in_eemd(race, report, release, ecg):
    ratio = against(race, release, lambda p: p.EEMD(seed=0)(ecg[:3600]), 25)
    report("on all cores, times the release", ratio, at_least=1.3)
