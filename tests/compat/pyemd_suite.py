"""Run the tests that ship in PyEMD's wheel against the drop-in: ``nox -s pyemd``."""

import importlib.util
import sys
import unittest
import warnings
from pathlib import Path

import numpy as np

import emdfast

NAMES = (
    "emd",
    "eemd",
    "ceemdan",
    "extrema",
    "splines",
    "checks",
    "visualization",
    "utils",
    "compact",
    "emd_matlab",
)

if __name__ == "__main__":
    folder = Path(importlib.util.find_spec("PyEMD").origin).parent / "tests"
    emdfast.compat.install()
    sys.path.insert(0, str(folder))
    np.random.seed(0)
    suite = unittest.defaultTestLoader.loadTestsFromNames([f"test_{name}" for name in NAMES])
    assert sys.modules["test_emd"].EMD is emdfast.EMD
    warnings.simplefilter("ignore", emdfast.compat.PyEMDWarning)
    sys.exit(not unittest.TextTestRunner().run(suite).wasSuccessful())
