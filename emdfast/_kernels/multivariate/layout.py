"""The data that the multivariate kernels pass around, and the sizes of their buffers.

A *recording* is a set of channels that are sifted together. It is stored as (blocks, N, LANES): a vector holds
one sample of a block of channels, which share their knots and so go through the same steps.
"""

from typing import NamedTuple

import numpy as np

from ..jit import target_has
from ..layout import PAD

LANES = 8 if target_has("avx512f") else 4

# Directions projected in one pass over a recording.
GROUP = 8

MIRRORED = 2  # Extrema per envelope past each end, as in `emd`.
SHORTEST = 5  # Fewer samples cannot hold three extrema.
LONGEST = 2**30  # The times of mirrored knots are 32-bit.

# Samples between anchors. The mean's rounding error grows with the cube of this, and is about 1e-13 here.
SPAN = 32

# The most samples and blocks of channels in one piece of work, whose samples and sums then fit in an L2 cache.
TILE, SLAB = 48 * SPAN, 16 // LANES

# An envelope's knots fitted beyond each side of a tile. The pull of the rest is below a rounding error.
HALO = 32

# The fields of an envelope's outline: its number of knots, and the times about which they were mirrored.
COUNT, FIRST_AXIS, LAST_AXIS = range(3)

# The scratch memory of `mean`: rows with a number for each knot of a tile, then rows of vectors.
MOST_KNOTS = TILE // 2 + 2 * HALO + 16
KNOT_ROWS = 11
MOST_ANCHORS = TILE // SPAN + 8
SCRATCH = KNOT_ROWS * MOST_KNOTS + LANES * (MOST_KNOTS + 2 * SLAB * MOST_ANCHORS + SLAB * (TILE + 1))


class Envelopes(NamedTuple):
    """Two for each direction of each recording: one through its maxima and one through its minima."""

    knots: np.ndarray  # (recordings, 2 * directions, `knot_room`) int32: times, in order
    outlines: np.ndarray  # (recordings, 2 * directions, 3) int32; no knots where there is no oscillation


def knot_room(samples: int) -> int:
    """The most knots that an envelope can have."""
    return (samples + 1) // 2 + 2 * MIRRORED


def projection_room(samples: int) -> int:
    """The length of a row for one projection, which starts `PAD` in. Rows must not share cache sets."""
    return -(-(samples + 2 * PAD) // 512) * 512 + 24
