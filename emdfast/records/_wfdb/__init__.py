"""WFDB records."""

from .header import DEFAULT_GAIN, NULL, named_file, parse_header, sibling
from .reader import open_wfdb

__all__ = ["DEFAULT_GAIN", "NULL", "named_file", "open_wfdb", "parse_header", "sibling"]
