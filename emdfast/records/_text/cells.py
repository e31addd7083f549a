"""Convert the cells of a text file to numbers and times."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from ..._checks import Floats
from ..._errors import InputError

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "-", "--", "?"})
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.ASCII | re.IGNORECASE
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_GROUP_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DATE = r"\d{1,4}[-./]\w{1,3}[-./]\d{1,4}"
_CLOCK = re.compile(
    rf"\[?(?:(\d+) days?,? |{_DATE},?[ T_]+)?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\s*([AP]M)?(?: {_DATE})?\]?",
    re.IGNORECASE,
)
_DAY = 86400


def clean(cell: str) -> str:
    """Strip spaces and enclosing single quotes."""
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def number(cell: str) -> float | None:
    """Return a clean cell's value, taking a lone comma for the decimal sign."""
    cell = cell.replace("−", "-")
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    if match := _GROUPED.fullmatch(cell):
        return float(cell.replace(match[1], "").replace(",", "."))
    return None


def clock(cell: str) -> float | None:
    """Return the seconds in an ISO 8601 time stamp or a clock reading. Other forms of date are ignored."""
    if ":" not in cell:
        return None
    if re.match(r"\d{4}-\d\d-\d\d", cell):
        try:
            moment = datetime.fromisoformat(cell.removesuffix(" UTC"))
        except ValueError:
            pass
        else:
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    days, hours, minutes = (int(part or 0) for part in match.groups()[:3])
    if match[5]:
        hours = hours % 12 + 12 * (match[5].upper() == "PM")
    return days * _DAY + hours * 3600 + minutes * 60 + float(match[4].replace(",", "."))


def is_value(cell: str) -> bool:
    """Tell whether a clean cell is a number or a time."""
    return number(cell) is not None or clock(cell) is not None


def is_text(cell: str) -> bool:
    """Tell whether a clean cell is neither a value nor the mark of a missing one."""
    return cell.lower() not in MISSING and not is_value(cell)


class ColumnParser:
    """Gathers one column block by block, and judges at the end what it held."""

    def __init__(self) -> None:
        self.blocks: list[Floats] = []
        self.first: dict[str, tuple[int, str]] = {}  # line and content of the first cell of each kind

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Convert `cells`, which stand on `lines`."""
        joined = "\n".join(cells)
        mark, kind = (".", "point") if "." in joined else (",", "comma") if "," in joined else ("", "whole")
        # Most blocks are plain numbers. With "0." or "1000." in a column, points do not group thousands.
        decimal = rf"(?:(?<!\d)0|\d{{4}})[{mark}]|[{mark}]\d{{4}}"
        if "_" not in joined and (not mark or kind in self.first or re.search(decimal, joined)):
            try:
                block = np.array(
                    joined.replace(",", ".").split("\n") if mark == "," else cells, dtype=np.float64
                )
            except ValueError:
                pass
            else:
                if np.isfinite(block).any():
                    self.first.setdefault("number", (lines[0], cells[0]))
                    self.first.setdefault(
                        kind, next((n, c) for n, c in zip(lines, cells, strict=True) if mark in c)
                    )
                self.blocks.append(block)
                return
        self.blocks.append(np.array([self._convert(clean(c), n) for c, n in zip(cells, lines, strict=True)]))

    def _convert(self, cell: str, line: int) -> float:
        if cell.lower() in MISSING:
            return math.nan
        if (value := number(cell)) is not None:
            kinds = ["number"]
            if _GROUP_OR_DECIMAL.fullmatch(cell):
                kinds.append("unsure" + cell[-4])
            elif mark := re.search(r"([.,])\d*(?:[eE][-+]?\d+)?$", cell):
                kinds.append("point" if mark[1] == "." else "comma")
                if (group := _GROUPED.fullmatch(cell)) and group[1] in ".,":
                    kinds.append("grouped" + group[1])
            elif abs(value) >= 100:
                kinds.append("whole")
        else:
            value = clock(cell)
            kinds = ["text" if value is None else "clock"]
        for kind in kinds:
            self.first.setdefault(kind, (line, cell))
        return math.nan if value is None else value

    def finish(self) -> Floats | None:
        """Return the values, in seconds for a column of times, or None for a column of words."""
        seen = self.first
        values = np.concatenate(self.blocks)
        if "text" in seen:
            if "number" not in seen and "clock" not in seen:
                return None
            raise self._fault("text", "is not a number; correct it, or empty the cell to mark a gap")
        if "clock" in seen:
            if "number" in seen:
                raise self._fault("number", "is not a time like the rest of its column")
            values[1:] += _DAY * np.cumsum(np.diff(values) < -0.9 * _DAY)  # past midnight
        if "point" in seen and "comma" in seen:
            raise self._fault("comma", "has a decimal comma, but others in its column have a decimal point")
        for mark, own, other in ((".", "point", "comma"), (",", "comma", "point")):
            grouping = other in seen or "grouped" + mark in seen or ("whole" in seen and own not in seen)
            if "unsure" + mark in seen and grouping:
                raise self._fault("unsure" + mark, "may have a thousands separator; export without them")
        return values

    def _fault(self, kind: str, problem: str) -> InputError:
        line, cell = self.first[kind]
        return InputError(f"line {line}: {cell[:40]!r} {problem}")
