"""Delimited text: find the table in a file, with its names, units and rate."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._read_options import ReadOptions
from .._labels import is_setting, is_unit, setting, split_label, stated_rate
from .._model import GIVE_FS, Column, Source
from .._table import tabulate
from .._time import is_clock, simplest
from .cells import ColumnParser, clean, is_text, is_value, number
from .dialect import SPACES, find_delimiter, is_comment, read_lines, split

CSV_VERSION = 1
_HEAD = 2000  # lines examined to find the layout
_BLOCK = 2**15  # rows converted at once
_WIDE = 16  # with more columns than this, and than rows, the signals lie along the rows


class _Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False


class _Run(NamedTuple):
    """The cells of many plain rows on consecutive lines, row after row."""

    lines: range
    cells: list[str]


def open_text(path: Path, fs: float | None, options: ReadOptions) -> Source:
    """Return the signals in a delimited text file."""
    lines = read_lines(path)
    opening = list(islice(lines, _HEAD))
    version = re.match(r"# emdfast-signals (\d+)", opening[0] if opening else "")
    if version and int(version[1]) > CSV_VERSION:
        raise InputError("a later version of emdfast wrote it; upgrade to read it")
    if not any(line.strip() for line in opening):
        raise InputError("the file is empty")
    delimiter = find_delimiter(opening)
    numbered = enumerate(chain(opening, lines), 1)
    rows = _rows(numbered, delimiter)
    head = [row._replace(cells=[clean(cell) for cell in row.cells]) for row in islice(rows, _HEAD)]
    head = _upright(head)
    start, width, needed = _find_table(head)

    if version:  # our own layout, in which no channel's name is open to interpretation
        start = 1 + next(i for i, row in enumerate(head) if not row.comment)
        labels, notes = [split_label(cell) for cell in head[start - 1].cells], opening[:2]
    else:
        labels, interval = _labels(head[:start], width, needed)
        notes = opening[: head[start].line - 1] + interval
    double_spaced = not any(row.cells for row in head[start + 1 :: 2])
    rest = _rows_and_runs(numbered, delimiter, width)
    columns = _columns(_body(chain(head[start:], rest), width, needed, double_spaced), labels)
    for column in columns[1:]:
        column.is_signal = bool(version)
    _label_from_notes(columns, notes)
    try:
        stated = stated_rate(notes)
    except InputError as error:
        if fs is None:
            raise InputError(f"{error}; {GIVE_FS}") from None
        stated = None
    return replace(tabulate(columns, simplest(*stated) if stated else None, fs, options), format="text")


def _rows(numbered: Iterator[tuple[int, str]], delimiter: str) -> Iterator[_Row]:
    for n, line in numbered:
        if is_comment(line):
            yield _Row(
                n, split(line.lstrip("#%/ ") if line[1:2] != delimiter.strip() else line, delimiter), True
            )
            continue
        if '"' in line and line.count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', line):
            line += " " + next(numbered, (0, ""))[1]  # a line break inside a quoted cell
            if line.count('"') % 2:
                raise InputError(f"line {n} opens a quotation that is not closed")
        yield _Row(n, split(line, delimiter) if line.strip() else [])


def _rows_and_runs(numbered: Iterator[tuple[int, str]], delimiter: str, width: int) -> Iterator[_Row | _Run]:
    """Split a block of lines at once if each has `width` cells and begins with a number, as most do."""
    first = rf" *+[-+]?\d++(?:{'[.]' if delimiter == ',' else '[.,]'}\d++)?(?:[eE][-+]?\d++)?"
    other = r" ++[-+.\w]++" if delimiter == SPACES else rf"[{delimiter}][^{delimiter}\n]*+"
    plain = re.compile(rf"(?:{first}(?:{other}){{{width - 1}}}\n)*+", re.ASCII)
    while block := list(islice(numbered, _BLOCK)):
        text = "\n".join([line for _, line in block])
        if '"' in text:  # a quoted cell may run on into the next block
            yield from _rows(chain(block, numbered), delimiter)
        elif plain.fullmatch(text + "\n"):
            cells = text.split() if delimiter == SPACES else text.replace("\n", delimiter).split(delimiter)
            yield _Run(range(block[0][0], block[-1][0] + 1), cells)
        else:
            yield from _rows(iter(block), delimiter)


def _upright(head: list[_Row]) -> list[_Row]:
    """Turn signals that lie along rows into columns."""
    width = max((len(row.cells) for row in head if not row.comment), default=0)
    long = [row for row in head if not row.comment and sum(map(is_value, row.cells[:_HEAD])) > 1]
    if not long or len(head) == _HEAD or width <= max(_WIDE, len(long)):
        return head
    rest = [row for row in head if row.line >= long[0].line and any(row.cells) and not row.comment]
    for row in rest:
        if len(row.cells) != width:
            raise InputError(f"line {row.line} has {len(row.cells)} values where {width} were expected")
    if any(sum(map(is_text, row.cells)) > _WIDE for row in head if row.line < long[0].line):
        return head  # a name for each column: a wide, short table
    turned = zip(*(row.cells for row in rest), strict=True)
    return [_Row(long[0].line, list(cells)) for cells in turned]


def _find_table(head: list[_Row]) -> tuple[int, int, int]:
    """Return the first row of data, the number of columns, and how many of them every row must have."""
    rows = [row.cells for row in head if not row.comment and not all(map(is_text, filter(None, row.cells)))]
    body = rows[len(rows) // 2 :][:200]
    if not body:
        raise InputError("it holds no rows of numbers")
    width = Counter(map(len, body)).most_common(1)[0][0]
    body = [cells for cells in body if len(cells) == width]
    present = [[cells[i] for cells in body if cells[i]] for i in range(width)]
    filled = [i for i, cells in enumerate(present) if 2 * sum(map(is_text, cells)) < len(cells)]
    if not filled:
        raise InputError("it holds no column of numbers")

    def is_data(row: _Row) -> bool:
        cells = [cell for i, cell in enumerate(row.cells) if i in filled or i >= width]
        return not row.comment and any(cells) and not any(map(is_text, cells))

    start = next((i for i, row in enumerate(head) if is_data(row)), None)
    if start is None:
        raise InputError("it holds no rows of numbers")
    if _numbers_columns(head[start].cells, [row.cells for row in head[start + 1 : start + 50] if row.cells]):
        head[start].cells[:] = [""] * width
        return start + 1, width, filled[-1] + 1
    gap = start
    while gap and head[gap - 1].cells == [""] * width and not head[gap - 1].comment:
        gap -= 1
    # Empty cells, unlike an empty line, are missing samples, unless they close a block of keys and values.
    spacer = gap and not head[gap - 1].comment and is_setting(head[gap - 1].cells)
    return start if spacer else gap, width, filled[-1] + 1


def _numbers_columns(cells: list[str], below: list[list[str]]) -> bool:
    """Recognise ``,0,1`` and ``0,1``, which pandas writes over columns that have no names."""
    indexed = cells[0] == ""
    if len(cells) < 2 or not below or cells[indexed:] != [str(i) for i in range(len(cells) - indexed)]:
        return False
    firsts = [number(row[0]) or 0.0 for row in below]
    rising = all(a < b for a, b in pairwise(firsts))
    return rising if indexed else not rising and all("." in row[0] for row in below)


def _labels(above: list[_Row], width: int, needed: int) -> tuple[list[tuple[str, str]], list[str]]:
    """Return each column's name and unit, and a note of the sample interval if the units row has one."""
    rows = [row for row in above if any(row.cells)]
    units = [""] * width
    if rows and len(rows[-1].cells) == width and not rows[-1].comment and not is_setting(rows[-1].cells):
        filled = [cell for cell in rows[-1].cells if cell]
        named = len(rows) > 1 and len(rows[-2].cells) == width and not rows[-2].comment
        known = [is_unit(cell) for cell in filled]
        if (named and 2 * sum(known) >= len(known) and not is_setting(rows[-2].cells)) or (
            all(known) and filled != ["V"]
        ):
            units = [cell.strip("()[]") for cell in rows.pop().cells]
    interval = [f"sample interval {units[0]}"] if re.match(r"\d", units[0]) else []
    if interval:
        units[0] = ""

    names = [""] * width
    for row in reversed(rows):
        cells, count = row.cells, sum(map(bool, row.cells))
        if is_setting(cells) or any(cells[width:]):
            if row.comment:
                continue
            if width == 1 or is_setting(cells):
                break
            raise InputError(f"line {row.line} names {count} columns, but the rows below it have {width}")
        if row.comment and (
            len(cells) != width or (width == 1 and len(split_label(cells[0])[0].split()) > 1)
        ):
            continue
        if not row.comment and (is_value(cells[0]) or any(is_value(c) and not c.isdigit() for c in cells)):
            raise InputError(
                f"line {row.line} mixes numbers and text: it is neither names nor data; correct or remove it"
            )
        if len(cells) >= needed and (count > 1 or needed <= 2):
            names = (cells + names)[:width]
        elif count > 1 or len(cells) == width - 1 == 1:
            if len(cells) != width - 1:
                raise InputError(f"line {row.line} names {count} columns, but the rows below it have {width}")
            names = ["", *cells]  # R leaves out the name of its row numbers
        break
    labels = [split_label(name) for name in names]
    return [(name, unit or own) for (name, own), unit in zip(labels, units, strict=True)], interval


def _body(rows: Iterable[_Row | _Run], width: int, needed: int, double_spaced: bool) -> Iterator[_Row | _Run]:
    """Yield the rows of data at equal width, without comments, closing remarks and rows that only space."""
    held: list[_Row] = []  # rows without a value: gaps, damage or the file's end, as what follows will show
    for row in rows:
        cells = row.cells
        if isinstance(row, _Row):
            if row.comment:
                continue
            obvious = (cells and cells[0][-1:].isdigit() and len(cells) == width > 1) or cells == [""]
            if not obvious and all(map(is_text, filter(None, map(clean, cells)))):
                held.append(row)
                continue
        for other in held[1::2] if double_spaced else held:
            if other.cells or width == 1:
                yield _fit(other, width, needed if any(map(clean, other.cells)) else 0)
        held.clear()
        yield row if isinstance(row, _Run) or len(cells) == width else _fit(row, width, needed)


def _fit(row: _Row, width: int, needed: int) -> _Row:
    if len(row.cells) < needed or any(map(clean, row.cells[width:])):
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells where {width} were expected: "
            "the file is truncated or damaged"
        )
    return row._replace(cells=(row.cells + [""] * width)[:width])


def _blocks(rows: Iterator[_Row | _Run]) -> Iterator[tuple[list[int], list[str]]]:
    """Yield the numbers of some lines, and their cells."""
    lines: list[int] = []
    cells: list[str] = []
    for row in rows:
        lines += row.lines if isinstance(row, _Run) else [row.line]
        cells += row.cells
        if len(lines) >= _BLOCK:
            yield lines, cells
            lines, cells = [], []
    if lines:
        yield lines, cells


def _columns(rows: Iterator[_Row | _Run], labels: list[tuple[str, str]]) -> list[Column]:
    parsers = [ColumnParser() for _ in labels]
    for lines, cells in _blocks(rows):
        for i, parser in enumerate(parsers):
            parser.add(cells[i :: len(parsers)], lines)
    columns = []
    for (name, unit), parser in zip(labels, parsers, strict=True):
        values = parser.finish()
        if values is not None and "clock" in parser.first:
            columns.append(Column("time", "s", values))
        elif values is not None and (name or not np.isnan(values).all()):
            columns.append(Column(name, unit, values))
    if not columns:
        raise InputError("it holds no column of numbers")
    if len(columns) > 1 and is_clock(columns[0], leading=True):  # a row without even a time is no sample
        used = np.any([~np.isnan(column.values) for column in columns], axis=0)
        for column in columns:
            column.values = column.values[used]
    return columns


def _label_from_notes(columns: list[Column], notes: list[str]) -> None:
    """Fill in names and units from lines such as ``Lead,II`` and ``# Unit: mV``."""
    names = setting(notes, "leads?|labels?|channels?|ableitung")
    parts = re.split(r"[,;\t]\s*", names)
    if len(columns) == 2 and len(parts) == 1 and is_clock(columns[0], leading=True):
        columns = columns[1:]
    listed = [names] if len(columns) == 1 else parts
    unit = setting(notes, "units?|einheit")
    for column, name in zip(columns, listed, strict=False):
        if len(listed) == len(columns) and not column.name and not name.isdigit():
            column.name = name
    if is_unit(unit) and not columns[-1].unit:
        columns[-1].unit = unit
