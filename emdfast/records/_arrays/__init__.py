"""NumPy and MATLAB files."""

from .matlab import open_mat
from .numpy_files import NPZ_FORMAT, NPZ_VERSION, open_npy, open_npz

__all__ = ["NPZ_FORMAT", "NPZ_VERSION", "open_mat", "open_npy", "open_npz"]
