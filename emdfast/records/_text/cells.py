"""What a single cell holds: a number, a time, the mark of a missing value, or text."""

import re

from .stamps import stamp

MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "-", "--", "?", "."}
)
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.ASCII | re.IGNORECASE
)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
GROUP_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 400  # the largest float, written out, has 309 digits
_CURRENCIES = "$€£¥₹"


def clean(cell: str) -> str:
    """Strip spaces and enclosing single quotes."""
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def number(cell: str) -> float | None:
    """Return a clean cell's value, taking a lone comma for the decimal sign."""
    if len(cell) > _LONGEST:
        return None
    cell = cell.replace("−", "-")
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    if match := GROUPED.fullmatch(cell):
        return float(cell.replace(match[1], "").replace(",", "."))
    bare = cell.strip(_CURRENCIES).strip()
    return (
        number(bare)
        if 0 < len(cell) - len(bare) <= 2 and bare[-1:].isdigit() and bare[0] not in _CURRENCIES
        else None
    )


def is_value(cell: str) -> bool:
    """Tell whether a clean cell is a number or has a time of day. A date alone may as well be a title."""
    return number(cell) is not None or (":" in cell and stamp(cell) is not None)


def is_text(cell: str) -> bool:
    """Tell whether a clean cell is neither a value nor the mark of a missing one."""
    return cell.lower() not in MISSING and not is_value(cell)
