"""A slow, plain multivariate EMD on NumPy and SciPy, written from the definition. It imports nothing from emdfast."""

import numpy as np
from scipy.interpolate import CubicSpline

from tests.reference import extrema


def _images(p, maxima, minima):
    """The (time, sample) knots that mirroring adds at or before sample 0, for each envelope."""
    if minima[0] < maxima[0]:
        return _images(-p, minima, maxima)[::-1]
    if p[0] <= p[minima[0]]:
        axis, upper, lower = 0, maxima[:2], [0, minima[0]]
    else:
        axis, upper, lower = maxima[0], maxima[1:3], minima[:2]
        if min(upper[-1], lower[-1]) < 2 * axis:
            axis, upper = 0, maxima[:2]
    return [(2 * axis - i, i) for i in upper], [(2 * axis - i, i) for i in lower]


def envelopes(x, direction):
    """The upper and lower envelope of all channels along one direction, or None if nothing oscillates there."""
    p = (direction[:, None] * x).sum(0)
    end, found = len(p) - 1, extrema(p)
    if sum(map(len, found)) < 3:
        return None
    left = _images(p, *found)
    right = _images(p[::-1], *([end - i for i in reversed(indices)] for indices in found))
    curves = []
    for indices, before, after in zip(found, left, right, strict=True):
        knots = before + [(i, i) for i in indices] + [(end - t, end - i) for t, i in after]
        times, samples = np.array(sorted(knots)).T
        ends = "natural" if len(times) == 3 else "not-a-knot"
        curves.append(CubicSpline(times, x[:, samples], axis=1, bc_type=ends)(np.arange(end + 1)))
    return curves


def _is_met(rule, sifts, old, mean, amplitude):
    name, *options = rule
    if name == "Fixed":
        return sifts == options[0]
    if name == "SD":
        return np.sum((mean / old) ** 2) < options[0]
    if name == "Cauchy":
        return np.sum(mean**2) / np.sum(old**2) < options[0]
    theta1, theta2, alpha = options
    ratio = np.linalg.norm(mean, axis=0) / amplitude
    return np.mean(ratio > theta1) <= alpha and ratio.max() <= theta2


def first_imf(x, directions, rule, max_sifts):
    """The first IMF of channels `x` and its number of sifts; zeros and 0 if they are a trend."""
    for sifts in range(1, max_sifts + 1):
        pairs = np.array([pair for direction in directions if (pair := envelopes(x, direction))])
        if not len(pairs):
            return np.zeros(x.shape), 0
        mean = pairs.mean((0, 1))
        amplitude = np.linalg.norm(pairs[:, 0] - pairs[:, 1], axis=1).mean(0) / 2
        old, x = x, x - mean
        if _is_met(rule, sifts, old, mean, amplitude):
            break
    return x, sifts


def memd(x, directions, rows, rule=("Fixed", 10), max_sifts=1000):
    """Rehman and Mandic (2010): IMFs of shape (channels, rows, N), zero where there are none, and the sifts."""
    imfs, sifts = np.zeros((len(x), rows, x.shape[1])), np.zeros(rows, int)
    for k in range(rows):
        imfs[:, k], sifts[k] = first_imf(x - imfs.sum(1), directions, rule, max_sifts)
    return imfs, sifts
