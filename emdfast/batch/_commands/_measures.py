"""Figures for the summary that several commands give."""

from typing import Any

import numpy as np


def median(values: Any) -> float | None:
    """Return the median of the finite values, if there are any."""
    finite = np.asarray(values)[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else None
