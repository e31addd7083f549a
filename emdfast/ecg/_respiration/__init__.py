"""Breathing. Stored pickles look for `Respiration` here."""

from .api import OVERLAP, Respiration, respiration

__all__ = ["OVERLAP", "Respiration", "respiration"]
