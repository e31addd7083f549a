"""A compiled reader for the plain rows of large files. It has a folder to itself, which keys its cache.

Every number is the float that Python's ``float`` gives. Cells that it cannot be sure of are left to the caller.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ...._kernels.jit import entry, kernel

# What a column's cells show, as bits.
SURE = 1  # a decimal sign that cannot be grouping thousands
UNSURE = 2  # as in 1.234
WHOLE = 4  # no decimal sign
ODD = 8  # no plain number

_NEWLINE, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _E = b'\n\t "+-0e'
_HASH, _PERCENT, _SLASH = b"#%/"
_LOWER_CASE = 32
_MAX_DIGITS = 19  # what 64 bits hold
_EXACT_POWER = 22  # 1e22 is the last power of ten that is a float
_MAX_POWER = 200  # keeps the products below clear of overflow and underflow
_TEN, _ELEVEN, _EXACT = np.uint64(10), np.uint64(11), np.uint64(2**53)
_POWERS = [Fraction(10) ** power for power in range(-_MAX_POWER, _MAX_POWER + 1)]
_HIGH = np.array([float(power) for power in _POWERS])
_LOW = np.array([float(power - Fraction(float(power))) for power in _POWERS])


@kernel
def _halves(x: float) -> tuple[float, float]:
    """Split a float into two of 26 bits, whose products are exact (Dekker)."""
    spread = (2.0**27 + 1) * x
    high = spread - (spread - x)
    return high, x - high


@kernel
def _scale(digits: Any, power: int) -> float:
    """Return ``digits * 10**power`` correctly rounded, or NaN if about 100 bits cannot decide the rounding."""
    if digits <= _EXACT and -_EXACT_POWER <= power <= _EXACT_POWER:  # one operation on exact numbers
        x = float(np.int64(digits))
        return x / _HIGH[_MAX_POWER - power] if power < 0 else x * _HIGH[_MAX_POWER + power]
    if not -_MAX_POWER <= power <= _MAX_POWER:
        return np.nan
    top = digits >> _ELEVEN << _ELEVEN
    x = float(top) + float(digits - top)
    x_low = (float(top) - x) + float(digits - top)
    ten, ten_low = _HIGH[_MAX_POWER + power], _LOW[_MAX_POWER + power]
    product = x * ten
    a, b = _halves(x)
    c, d = _halves(ten)
    rest = ((a * c - product) + a * d + b * c) + b * d + (x * ten_low + x_low * ten)
    margin = product * 2.0**-95
    return product + rest if product + (rest - margin) == product + (rest + margin) else np.nan


@kernel
def _number(text: Any, at: int, mark: int) -> tuple[float, int, int]:
    """Read a number from `at`. Return it, where it ends, and its kind. The text's last line end stops every loop."""
    negative = text[at] == _MINUS
    if negative or text[at] == _PLUS:
        at += 1
    start, digits = at, np.uint64(0)
    while 0 <= (digit := np.int64(text[np.uint64(at)]) - _ZERO) <= 9:
        digits = digits * _TEN + np.uint64(digit)
        at += 1
    wholes, decimals, kind = at - start, 0, WHOLE
    if text[at] == mark:
        at += 1
        while 0 <= (digit := np.int64(text[np.uint64(at)]) - _ZERO) <= 9:
            digits = digits * _TEN + np.uint64(digit)
            at += 1
        decimals = at - start - wholes - 1
        kind = UNSURE if decimals == 3 and 0 < wholes <= 3 and text[start] != _ZERO else SURE
    count, power = wholes + decimals, -decimals
    if count > _MAX_DIGITS:
        while text[start] == _ZERO or text[start] == mark:
            count -= text[start] == _ZERO
            start += 1
    if wholes + decimals == 0 or count > _MAX_DIGITS:
        return np.nan, at, ODD
    if text[at] | _LOWER_CASE == _E:
        at += 1
        down = text[at] == _MINUS
        if down or text[at] == _PLUS:
            at += 1
        start, exponent = at, 0
        while at - start < 4 and 0 <= (digit := np.int64(text[at]) - _ZERO) <= 9:
            exponent = exponent * 10 + digit
            at += 1
        if at == start:
            return np.nan, at, ODD
        power += -exponent if down else exponent
        kind = SURE if kind == UNSURE else kind
    value = _scale(digits, power)
    return -value if negative else value, at, kind if value == value else ODD


@entry()
def scan(text: Any, delimiter: int, mark: int, values: Any, bounds: Any, kinds: Any) -> bool:
    """Read lines of bytes into `values` (columns, lines). Return False unless each is a full row with a number.

    `bounds` (columns, lines, 2) gets the range in `text` of each cell. An odd cell's value is infinite, and an
    empty one's NaN. `kinds` (columns) gathers the bits of each column.
    """
    width, lines = values.shape
    spaces = delimiter == _SPACE
    at = 0
    for line in range(lines):
        numbers = 0
        for column in range(width):
            while text[at] == _SPACE or (text[at] == _TAB and delimiter != _TAB):
                at += 1
            if column == 0 and (text[at] == _HASH or text[at] == _PERCENT or text[at] == _SLASH):
                return False
            quoted = text[at] == _QUOTE
            at += quoted
            start, closing = at, _QUOTE if quoted else delimiter
            if delimiter == mark and not quoted:
                value, at, kind = _number(text, at, 0)
            else:
                value, at, kind = _number(text, at, mark)
            while text[at] == _SPACE and not spaces:
                at += 1
            if kind == ODD or (text[at] != closing and text[at] != _NEWLINE):
                while text[at] != closing and text[at] != _NEWLINE:
                    if text[at] == _QUOTE:
                        return False
                    at += 1
                if spaces:
                    return False
                value, kind = (np.inf, ODD) if at > start else (np.nan, 0)
            else:
                numbers += 1
            values[column, line], bounds[column, line, 0], bounds[column, line, 1] = value, start, at
            kinds[column] |= kind
            if quoted:
                if text[at] != _QUOTE:
                    return False
                at += 1
            if column < width - 1:
                if text[at] != delimiter or delimiter == _NEWLINE:
                    return False
                at += 1
        while text[at] == _SPACE or (text[at] == delimiter and delimiter != _NEWLINE):
            at += 1
        if text[at] != _NEWLINE or not numbers:
            return False
        at += 1
    return True
