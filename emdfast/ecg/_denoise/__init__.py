"""Denoising. Stored pickles look for `denoise` here."""

from .api import _MIN_FS, OVERLAP, denoise

__all__ = ["OVERLAP", "_MIN_FS", "denoise"]
