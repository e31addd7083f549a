"""WFDB records."""

from .header import NULL, named_file, parse_header, sibling
from .reader import open_wfdb

__all__ = ["NULL", "named_file", "open_wfdb", "parse_header", "sibling"]
