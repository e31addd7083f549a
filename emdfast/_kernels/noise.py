"""Gaussian white noise that any worker can make for any trial, without shared state.

The bits are SplitMix64's (Steele, Lea and Flood, 2014), and Marsaglia and Tsang's ziggurat (2000) shapes them.
"""

import math

import numpy as np

from .jit import kernel
from .simd import Pointer

_LAYERS = 256
_TAIL = 3.6541528853610088  # Where the tail begins if 256 layers are to have equal areas.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _layer_widths() -> np.ndarray:
    area = _TAIL * math.exp(-0.5 * _TAIL**2) + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / math.exp(-0.5 * _TAIL**2), _TAIL]
    while len(widths) < _LAYERS:
        widths.append(math.sqrt(-2 * math.log(area / widths[-1] + math.exp(-0.5 * widths[-1] ** 2))))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-0.5 * _WIDTHS**2)


@kernel
def _scramble(state: np.uint64) -> np.uint64:
    state = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return state ^ state >> np.uint64(31)


@kernel
def _uniform(state: np.uint64) -> float:
    """A number above 0 and up to 1."""
    return float((np.int64(_scramble(state) >> np.uint64(11)) + 1) * 2.0**-53)


@kernel
def fill_noise(out: Pointer, n: int, key: int, trial: int) -> None:
    """Write the `n` standard normal samples that belong to this key and trial."""
    state = _scramble(np.uint64(key) + np.uint64(trial) * _GOLDEN)
    for i in range(n):
        for _ in range(64):  # A draw is rejected with a chance below 0.01.
            state += _GOLDEN
            bits = _scramble(state)
            layer = bits & np.uint64(_LAYERS - 1)
            value = (np.int64(bits) >> 11) * 2.0**-52 * _WIDTHS[layer]
            if abs(value) < _WIDTHS[layer + np.uint64(1)]:
                break
            state += _GOLDEN
            if layer == 0:
                for _ in range(64):
                    excess = -math.log(_uniform(state)) / _TAIL
                    state += _GOLDEN + _GOLDEN
                    if -2.0 * math.log(_uniform(state - _GOLDEN)) > excess * excess:
                        break
                value = math.copysign(_TAIL + excess, value)
                break
            low, high = _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)]
            if low + _uniform(state) * (high - low) < math.exp(-0.5 * value * value):
                break
        out[i] = value
