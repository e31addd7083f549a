"""A signal too long to hold in memory."""

from pathlib import Path

import numpy as np

from .._checks import Floats


class Spool:
    """Float64 samples in a scratch file, which the writers take in place of an array.

    Slices are read, not mapped: a mapped page counts as resident memory once it has been touched.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._length = path, 0
        path.write_bytes(b"")

    def append(self, samples: Floats) -> None:
        """Add samples at the end."""
        with self._path.open("ab") as file:
            file.write(np.ascontiguousarray(samples, "<f8").data)
        self._length += len(samples)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> Floats:
        first, last, _ = part.indices(self._length)
        return np.fromfile(self._path, "<f8", last - first, offset=8 * first)
