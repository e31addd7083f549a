"""Find a text file's encoding and delimiter, and split its lines."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from ..._errors import InputError
from .._labels import is_setting
from .cells import clean, is_text, is_value

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SPACES = " "
ONE_COLUMN = "\n"


def read_lines(path: Path) -> Iterator[str]:
    """Yield the decoded lines without their ends."""
    with path.open("rb") as file:
        start = file.read(2**16)
    with path.open(encoding=_encoding(start), errors="surrogateescape") as text:
        for line in text:
            if not line.isascii() and re.search("[\udc80-\udcff]", line):  # not UTF-8 after all
                line = line.encode(errors="surrogateescape").decode("cp1252", errors="replace")
            if "\0" in line:
                raise InputError(
                    "it has binary content: it is damaged, or a WFDB file without its .hea header"
                )
            yield line.rstrip("\n\x1a").lstrip("\ufeff")


def _encoding(start: bytes) -> str:
    for bom, encoding in _BOMS.items():
        if start.startswith(bom):
            return encoding
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("it is a workbook or an archive; unpack it or save it as CSV")
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high.count(0) > 0.9 * len(high) and 0 not in low:
            return encoding
    return "utf-8"


def is_comment(line: str) -> bool:
    """Tell a comment from a row, which may begin with a spreadsheet's ``#N/A``."""
    line = line.lstrip()
    return line.startswith(("#", "%", "//")) and not re.match(r"#(N/A|NV|[A-Z/0]+[!?])(\W|$)", line)


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into cells."""
    if delimiter == SPACES:
        token = r""""[^"]*"|'[^']*'|\[[^\]]*\]|\d+[-./]\d+[-./]\d+ \d+:\S+|\S+(?: [(\[][^\d)\]]*[)\]])?"""
        return [cell.strip('"') for cell in re.findall(token, line)]
    if '"' not in line:
        return line.split(delimiter)
    if delimiter == ONE_COLUMN:
        return [line.strip().strip('"')]
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def find_delimiter(lines: list[str]) -> str:
    """Choose the delimiter from the opening lines, of which the later half is taken to be data."""
    rows = [line for line in lines if line.strip() and not is_comment(line)]
    body = [line for line in rows[len(rows) // 2 :] if re.search(r"\d", line)] or rows

    def mostly(delimiter: str) -> bool:
        return 2 * sum(len(split(line, delimiter)) > 1 for line in body) > len(body)

    for delimiter in ";\t|":
        if mostly(delimiter) and not all(re.search(r",\s*\t", line) for line in body):
            return delimiter
    spaced = mostly(SPACES)
    if spaced and all(
        is_value(clean(cell)) and cell[-1] != "," != cell[0] for cell in split(body[0], SPACES)
    ):
        return SPACES
    pairs = [m for line in body if (m := re.fullmatch(r"\s*([-+]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*", line))]
    if len(pairs) >= len(body) - 1 and any(pair[2] for pair in pairs) and _decimal_commas(rows, pairs):
        return ONE_COLUMN
    return SPACES if spaced and not mostly(",") else ","


def _decimal_commas(rows: list[str], pairs: list[re.Match[str]]) -> bool:
    """Decide whether lines like ``12,5`` hold one decimal number or two whole ones."""
    if any(pair[1] == "-0" or re.match(r"0\d", pair[2] or "") for pair in pairs):
        return True
    above = []
    for row in rows:
        cells = [clean(cell) for cell in split(row, ",")]
        if not any(map(is_text, cells)):
            break
        above = cells
    if above and not is_setting(above):
        return len(above) == 1
    if 10 * sum(not pair[2] for pair in pairs) > len(pairs) > 10:
        return True
    wholes = [int(pair[1]) for pair in pairs]
    like_decimals = min(wholes) < 0 and len({len(pair[2] or "") for pair in pairs}) == 1
    if like_decimals and above:  # a device's block of settings, then its one lead
        return True
    counting = len(wholes) > 1 and wholes == sorted(set(wholes))
    varied = len(set(wholes)) > 3 and any(len(pair[2] or "") > 1 for pair in pairs)
    if counting or (varied and not like_decimals and len(pairs) >= 20):
        return False
    raise InputError(
        f"{pairs[0][0].strip()!r} may be one number with a decimal comma or two numbers; "
        "add a first line that names the column or columns"
    )
