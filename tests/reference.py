"""A slow, plain EMD on NumPy and SciPy, written from the definitions. It imports nothing from emdfast."""

import itertools

import numpy as np
from scipy.interpolate import Akima1DInterpolator, CubicSpline, PchipInterpolator


def extrema(x):
    """Indices of the maxima and of the minima. A plateau counts once, at its middle (halves to even)."""
    runs, start = [], 0
    for value, group in itertools.groupby(x):
        length = len(list(group))
        runs.append((start, start + length - 1, value))
        start += length
    maxima, minima = [], []
    for i, (first, last, value) in enumerate(runs[:-1]):
        if i > 0:
            rise = value - runs[i - 1][2]
        else:  # PyEMD reads the signal's last step as the one that leads into an opening plateau...
            rise = x[-1] - x[-2] if last > 0 else 0
        if first == 1 and last > 1:  # ...and passes over a plateau that starts at sample 1.
            continue
        if rise > 0 and runs[i + 1][2] < value:
            maxima.append(round((first + last) / 2))
        if rise < 0 and runs[i + 1][2] > value:
            minima.append(round((first + last) / 2))
    return maxima, minima


def crossings(x):
    return int((x[1:] * x[:-1] < 0).sum()) + sum(zero for zero, _ in itertools.groupby(x == 0))


def _images(x, maxima, minima):
    """The (time, value) knots that mirroring adds at or before sample 0, for each envelope."""
    if minima[0] < maxima[0]:
        lower, upper = _images(-x, minima, maxima)
        return [(t, -v) for t, v in upper], [(t, -v) for t, v in lower]
    if x[0] <= x[minima[0]]:
        axis, upper, lower = 0, maxima[:2], [0, minima[0]]
    else:
        axis, upper, lower = maxima[0], maxima[1:3], minima[:2]
        if min(upper[-1], lower[-1]) < 2 * axis:
            axis, upper = 0, maxima[:2]
    return [(2 * axis - i, x[i]) for i in upper], [(2 * axis - i, x[i]) for i in lower]


def envelopes(x, spline):
    end = len(x) - 1
    found = extrema(x)
    left = _images(x, *found)
    right = _images(x[::-1], *([end - i for i in reversed(indices)] for indices in found))
    curves = []
    for indices, before, after in zip(found, left, right, strict=True):
        t, y = np.array(sorted(before + [(i, x[i]) for i in indices] + [(end - t, v) for t, v in after])).T
        samples = np.arange(len(x))
        if spline == "cubic":
            curves.append(CubicSpline(t, y, bc_type="natural" if len(t) == 3 else "not-a-knot")(samples))
        elif spline == "linear":
            curves.append(np.interp(samples, t, y))
        else:
            curves.append({"pchip": PchipInterpolator, "akima": Akima1DInterpolator}[spline](t, y)(samples))
    return curves


def _counts(x):
    return sum(map(len, extrema(x))), crossings(x)


def oscillates(x):
    return _counts(x)[0] >= 3


def _is_met(rule, history, upper, lower):
    name, *options = rule
    old, new = history[-2:]
    if name == "Fixed":
        return len(history) > options[0]
    if name == "SD":
        moved = old != new
        with np.errstate(divide="ignore"):
            return np.sum(((old - new)[moved] / old[moved]) ** 2) < options[0]
    if name == "Cauchy":
        return np.sum((old - new) ** 2) / np.sum(old**2) < options[0]
    turns, zeros = _counts(new)
    if abs(turns - zeros) > 1:
        return False
    if name == "SNumber":
        return len(history) > options[0] and all(_counts(h) == (turns, zeros) for h in history[-options[0] :])
    theta1, theta2, alpha = options
    ratio = abs(upper + lower) / abs(upper - lower)
    return np.mean(ratio > theta1) <= alpha and ratio.max() <= theta2


def first_imf(x, rule=("Fixed", 10), spline="cubic", max_sifts=1000):
    """The first IMF and its number of sifts; zeros and 0 if `x` is a trend."""
    history = [x]
    for _ in range(max_sifts):
        if not oscillates(history[-1]):
            return np.zeros(len(x)), 0
        upper, lower = envelopes(history[-1], spline)
        history.append(history[-1] - (upper + lower) / 2)
        if _is_met(rule, history, upper, lower):
            break
    return history[-1], len(history) - 1


def emd(x, rows, **options):
    """`rows` IMFs, zero where there are none, the residue, and the sift counts."""
    imfs, sifts = np.zeros((rows, len(x))), np.zeros(rows, int)
    for k in range(rows):
        rest = x - imfs.sum(0)
        if np.ptp(rest) < 1e-12 * np.ptp(x):
            break
        imfs[k], sifts[k] = first_imf(rest, **options)
    return imfs, x - imfs.sum(0), sifts


def eemd(x, noises, level, rows):
    """Wu and Huang (2009)."""
    trials = [emd(x + level * x.std() * w, rows) for w in noises]
    return np.mean([trial[0] for trial in trials], 0), np.mean([trial[1] for trial in trials], 0)


def _unit(w):
    return w / w.std() if w.any() else w


def ceemdan(x, noises, level, rows):
    """Torres et al. (2011): IMF k + 1 = mean E1(r_k + eps_k E_k(w)), at the same SNR in every stage."""
    modes = [[w, *map(_unit, emd(w, rows)[0])] for w in noises]
    imfs, r = np.zeros((rows, len(x))), x
    for k in range(rows):
        if not oscillates(r):
            break
        imfs[k] = np.mean([first_imf(r + level * r.std() * own[k])[0] for own in modes], 0)
        r = r - imfs[k]
    return imfs, r


def iceemdan(x, noises, level, rows):
    """Colominas et al. (2014): r_k = mean M(r_{k-1} + beta_{k-1} E_k(w)), where M is the local mean."""
    modes = [emd(w, rows)[0] for w in noises]
    imfs, r = np.zeros((rows, len(x))), x
    for k in range(rows):
        if not oscillates(r):
            break
        noisy = [r + level * r.std() * (own[k] if k else _unit(own[0])) for own in modes]
        firsts = [first_imf(y)[0] for y in noisy]
        if not np.any(firsts):
            break
        following = np.mean(np.subtract(noisy, firsts), 0)
        imfs[k], r = r - following, following
    return imfs, r
