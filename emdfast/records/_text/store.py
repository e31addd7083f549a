"""Keep a table's numbers in a scratch file once they outgrow a little memory."""

import tempfile
import threading
import weakref
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from ..._checks import Floats

_IN_MEMORY = 2**24  # bytes


class Store:
    """Blocks of rows, each laid out column after column. The file has no name, and goes with its last user."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._starts = [0]  # the first row of each block, then the number of rows
        self._lock = threading.Lock()
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._starts[-1]

    def append(self, block: Floats) -> None:
        """Add rows, given as an array of shape (width, rows)."""
        self._file.write(np.ascontiguousarray(block).data)
        self._starts.append(len(self) + block.shape[1])

    def read(self, column: int, rows: range) -> Floats:
        """Return some rows of a column, in rising order."""
        values, done = np.empty(len(rows)), 0
        while done < len(rows):
            block = bisect_right(self._starts, rows[done]) - 1
            first, last = self._starts[block : block + 2]
            inside = range(rows[done], min(last, rows.stop), rows.step)
            with self._lock:
                self._file.seek(8 * (first * self.width + column * (last - first) + inside[0] - first))
                data = self._file.read(8 * (inside[-1] - inside[0] + 1))
            values[done : done + len(inside)] = np.frombuffer(data)[:: rows.step]
            done += len(inside)
        return values


@dataclass(frozen=True)
class StoredColumn:
    """One column of a `Store`. A slice of it is a new array."""

    store: Store
    number: int

    def __len__(self) -> int:
        return len(self.store)

    def __getitem__(self, part: slice) -> Floats:
        rows = range(len(self))[part]
        return (
            self.store.read(self.number, rows)
            if rows.step > 0
            else self.store.read(self.number, rows[::-1])[::-1]
        )
