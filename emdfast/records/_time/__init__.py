"""Turn any time column into a rate: `dates` reads calendars, `clocks` finds columns, `grid` fits, `rate` decides."""

from .clocks import column_named, find_clocks, is_clock
from .dates import read_calendar
from .grid import Gaps, simplest
from .rate import runs_backwards, timing

__all__ = [
    "Gaps",
    "column_named",
    "find_clocks",
    "is_clock",
    "read_calendar",
    "runs_backwards",
    "simplest",
    "timing",
]
