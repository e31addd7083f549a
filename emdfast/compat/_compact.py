"""Lele's (1992) sixth-order compact filter and derivative, along the last axis."""

import numpy as np
from scipy.linalg import solve_banded

from .._checks import Floats


def _scheme(
    f: Floats, stencil: Floats, coupling: float, edges: list[tuple[float, Floats]], parity: int
) -> Floats:
    """Solve ``c y[i-1] + y[i] + c y[i+1] = stencil · f``. `edges` has c and the weights for the first rows.

    The last rows are their mirror image, times `parity`.
    """
    n, reach = f.shape[-1], len(edges)
    couplings, rhs = np.full(n, coupling), np.zeros(f.shape)
    rhs[..., reach:-reach] = np.lib.stride_tricks.sliding_window_view(f, len(stencil), axis=-1) @ stencil
    for i, (c, weights) in enumerate(edges):
        couplings[[i, -1 - i]] = c
        rhs[..., i] = f[..., : len(weights)] @ weights
        rhs[..., -1 - i] = parity * f[..., ::-1][..., : len(weights)] @ weights
    return solve_banded((1, 1), [np.roll(couplings, 1), np.ones(n), np.roll(couplings, -1)], rhs.T).T


def smooth(f: Floats, alpha: float) -> Floats:
    """Low-pass filter: `alpha` runs from -0.5, the strongest, to 0.5, none."""
    side = np.array([1 - 2 * alpha, 12 * alpha - 6, 15 + 34 * alpha]) / 64
    stencil = np.array([*side, (11 + 10 * alpha) / 16, *side[::-1]])
    edges = np.array([[15, 4, -6, 4, -1], [1, 12, 6, -4, 1], [-1, 4, 10, 4, -1]]) / 16
    return _scheme(f, stencil, alpha, [(0.0, weights) for weights in edges], 1)


def derivative(f: Floats) -> Floats:
    """The first derivative, per sample."""
    edges = [
        (5.0, np.array([-197, -25, 300, -100, 25, -3]) / 60),
        (2 / 11, np.array([-80, -35, 136, -28, 8, -1]) / 132),
    ]
    return _scheme(f, np.array([-1, -28, 0, 28, 1]) / 36, 1 / 3, edges, -1)
