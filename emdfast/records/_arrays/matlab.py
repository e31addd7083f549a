"""MATLAB files."""

from dataclasses import replace
from pathlib import Path

from ..._errors import InputError
from ..._read_options import ReadOptions
from .._model import Source
from .variables import from_variables


def open_mat(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals in a MATLAB file."""
    from scipy.io import loadmat

    try:
        variables = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        raise InputError(
            "MATLAB's v7.3 format is not supported; save it again with save(..., '-v7')"
        ) from None
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"it is truncated, or not a MATLAB file ({error})") from None
    return replace(from_variables(variables, fs, options), format="MATLAB")
