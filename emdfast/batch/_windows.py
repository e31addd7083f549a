"""Overlapping windows, which bound the memory that a long record takes."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil
from typing import NamedTuple

CORE_SAMPLES = 2**20  # 48 minutes at 360 Hz


class Window(NamedTuple):
    """Samples ``first:last`` are processed, and the result is kept for ``keep_first:keep_last``."""

    first: int
    keep_first: int
    keep_last: int
    last: int

    @property
    def kept(self) -> slice:
        """The part to keep, counted from the window's first sample."""
        return slice(self.keep_first - self.first, self.keep_last - self.first)


def windows(length: int, overlap: float, grid: float, core: int | None = None) -> Iterator[Window]:
    """Cover `length` samples with windows of about equal size, `overlap` samples wider at each inner edge.

    Every window, and every part to keep, starts at a multiple of `grid` samples. The parts to keep have up to
    about `core` samples, by default `CORE_SAMPLES`.
    """
    cells, margin = int(length / grid), ceil(overlap / grid)
    count = max(min(ceil(length / (core or CORE_SAMPLES)), cells), 1)
    for low, high in pairwise(cells * i // count for i in range(count + 1)):
        keep_last = length if high == cells else round(high * grid)
        last = min(keep_last + round(margin * grid), length)
        yield Window(round(max(low - margin, 0) * grid), round(low * grid), keep_last, last)
