"""Set-up shared by the tests and the benchmarks."""

import hashlib
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent

# Numba notices an edit to a cached function's own file but not to its callees' files.
_sources = b"".join(path.read_bytes() for path in sorted((ROOT / "emdfast" / "_kernels").glob("*.py")))
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".numba_cache" / hashlib.sha256(_sources).hexdigest()[:16])
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("EMDFAST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("EMDFAST_DATA does not name a folder of recordings")
    return Path(folder).resolve()
