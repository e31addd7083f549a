"""Turn any time column into a rate: `dates` reads calendars, `clocks` finds columns, `grid` fits, `rate` decides."""

from .clocks import column_named, find_clocks, is_clock
from .dates import read_calendar
from .grid import NO_GAPS, Gaps, floats, simplest
from .rate import runs_backwards, timing

__all__ = [
    "NO_GAPS",
    "Gaps",
    "column_named",
    "find_clocks",
    "floats",
    "is_clock",
    "read_calendar",
    "runs_backwards",
    "simplest",
    "timing",
]
