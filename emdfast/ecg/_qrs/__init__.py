"""Heartbeats. Stored pickles look for `detect_qrs` here."""

from .api import detect_qrs

__all__ = ["detect_qrs"]
