"""WFDB records."""

from .header import parse_header, sibling
from .reader import open_wfdb

__all__ = ["open_wfdb", "parse_header", "sibling"]
