"""Where the table is in a text, and what its columns are."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .._model import Kind


class Label(NamedTuple):
    """What a heading says of one column."""

    name: str = ""
    unit: str = ""
    kind: Kind = Kind.NUMBERS
    sensor: str = ""
    is_signal: bool = False


class Layout(NamedTuple):
    """The rows begin at the opening line `start`, and have a cell for each label, or `needed` at least."""

    format: str
    start: int
    delimiter: str
    labels: list[Label]
    needed: int
    settings: list[str]  # lines that may state the rate
    decimal: str | None = None
    sieve: Callable[[Iterator[str]], Iterator[str]] = (
        iter  # takes from the pieces of text what is not the table's
    )
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    guessed: bool = False  # by general rules, and not known from an instrument
