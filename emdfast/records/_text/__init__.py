"""Tables in text files."""

from .dialect import read_lines
from .reader import CSV_VERSION, open_text

__all__ = ["CSV_VERSION", "open_text", "read_lines"]
