"""Set-up shared by the tests and the benchmarks."""

import os
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("EMDFAST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("EMDFAST_DATA does not name a folder of recordings")
    return Path(folder).resolve()
