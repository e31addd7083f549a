"""Tools for electrocardiograms. Research software, not a medical device."""

from . import filters, noise
from ._qrs import detect_qrs
from ._score import BeatScore, score_beats
from ._synthetic import SyntheticECG, synthetic

__all__ = ["BeatScore", "SyntheticECG", "detect_qrs", "filters", "noise", "score_beats", "synthetic"]
