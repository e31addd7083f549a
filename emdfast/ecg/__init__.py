"""Tools for electrocardiograms. Research software, not a medical device."""

from . import noise
from ._score import BeatScore, score_beats
from ._synthetic import SyntheticECG, synthetic

__all__ = ["BeatScore", "SyntheticECG", "noise", "score_beats", "synthetic"]
