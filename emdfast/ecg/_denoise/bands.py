"""The last stage: how much of a beat's departure from its template is noise, octave by octave."""

import numpy as np
import scipy

from ..._checks import Floats
from .beats import Template
from .local import TINY, local_mean, local_median, local_power, switch

# Over the height of the QRS complexes. Anything fainter cannot be told from the heart's own variation.
_FAINT_NOISE = 0.011  # r.m.s. of white noise that is as strong above 22 Hz
_FAINT_MOTION = 0.016  # r.m.s. from 1.4 to 2.8 Hz
_TAIL = 0.1  # the share of the wander's power that lies just above the baseline filter's edge


class Octaves:
    """Overlapping zero-phase bands, with edges at 1.4, 2.8, 5.6 ... Hz. `join` undoes `split`."""

    def __init__(self, n: int, fs: float) -> None:
        self.fs, margin = fs, round(4 * fs)
        self._size = scipy.fft.next_fast_len(n + 2 * margin, real=True)
        self._padding, self._kept = (margin, self._size - n - margin), slice(margin, margin + n)
        edges = 1.4 * 2.0 ** np.arange(int(np.log2(fs / 3.6)) + 1)
        below = 1 / (1 + (np.fft.rfftfreq(self._size, 1 / fs) / edges[:, None]) ** 4)
        power = np.maximum(np.diff(below, axis=0, prepend=0, append=1), 0)
        self._gains = np.sqrt(power)
        self.centres = np.append(edges, 2 * edges[-1]) / np.sqrt(2)
        self.shares = power.mean(axis=1, keepdims=True)  # of the power of white noise
        self._freedom = fs * self.shares[:, 0] ** 2 / (power**2).mean(axis=1)  # independent values a second

    def split(self, x: Floats) -> Floats:
        """Return the bands of `x` as rows, slowest first."""
        return scipy.fft.irfft(self._spectrum(x) * self._gains, self._size)[:, self._kept]

    def join(self, bands: Floats) -> Floats:
        """Return the signal whose bands are nearest to `bands`."""
        spectrum = sum(self._spectrum(band) * gain for band, gain in zip(bands, self._gains, strict=True))
        return scipy.fft.irfft(spectrum, self._size)[self._kept]

    def power(self, bands: Floats, periods: float) -> Floats:
        """Return the local power of each band, over a number of its own periods."""
        return np.array(
            [local_power(x, self.fs, periods / f) for x, f in zip(bands, self.centres, strict=True)]
        )

    def background(self, bands: Floats) -> Floats:
        """Return the power of each band without its brief peaks.

        This is the median over 10 s, or over 1.5 s where that differs by more than chance.
        """
        levels = np.empty_like(bands)
        for level, band, centre, freedom in zip(levels, bands, self.centres, self._freedom, strict=True):
            window, short = max(0.06, 1.5 / centre), max(1.5, 4 / centre)
            power = np.maximum(local_mean(band**2, self.fs, window), TINY)
            power /= (1 - 2 / (9 * (window * freedom + 0.7))) ** 3  # a chi-squared median, over its mean
            steady = local_median(power, self.fs, 10)
            change = np.log(local_median(power, self.fs, short) / steady)
            chance = 2.5**2 * 2 / (short * freedom)
            level[:] = steady * np.exp(change * switch(change**2 + TINY, chance, 2))
        return levels

    def _spectrum(self, x: Floats) -> Floats:
        return scipy.fft.rfft(np.pad(x, self._padding, mode="reflect"))


def remaining_noise(
    lead: Floats, first: Floats, template: Template, fs: float, height: Floats, wander: Floats | None
) -> Floats:
    """Return the noise in `lead`, given the `first` estimate, the `template` and the QRS complexes' `height`.

    With the local power of the baseline's `wander`, electrode motion counts as noise too.
    """
    octaves = Octaves(len(lead), fs)
    departure = octaves.split(lead - template.signal)
    background = octaves.background(departure)

    # Fast bands hold nothing but noise between beats. The slow ones get no more than white noise would bring.
    fast = octaves.centres > 25
    audible = switch(
        background[fast].sum(axis=0) / octaves.shares[fast].sum(), (_FAINT_NOISE * height) ** 2, 6
    )
    white = (background / octaves.shares)[fast][:2].min(axis=0) * octaves.shares
    broadband = audible * np.where(fast[:, None], background, np.minimum(background, white)) + TINY
    noise = broadband.copy()
    if wander is not None:
        excess = np.maximum(background - 2 * broadband, TINY)[~fast]
        noise[~fast] += _motion(excess, wander, height) * template.reliability

    # Two rounds of Wiener gains. The second takes the signal's power from the first's result.
    steady = np.maximum(background - noise, 0)
    signal = np.maximum(octaves.power(departure, 2.5) - 3 * noise - broadband, 0) + steady
    guess = octaves.split(octaves.join(departure * signal / (signal + noise)))
    guess += 0.3 * audible * broadband / noise * (octaves.split(first - template.signal) - guess)
    signal = octaves.power(guess, 0.5) + steady / 2

    common = octaves.split(template.signal)  # averaging leaves some noise in the template, too
    common *= 1 - switch(octaves.power(common, 1.5), 6 * template.noise_share * broadband, 2)
    found = octaves.join((departure + common) * noise / (noise + signal / 1.3))
    # The first estimate errs in other places, so a share of it lowers the error.
    share = 0.25 * audible * broadband.sum(axis=0) / noise.sum(axis=0)
    return found + share * (lead - first - found)


def _motion(excess: Floats, wander: Floats, height: Floats) -> Floats:
    """Return the part of the slow bands' `excess` power that is due to movement.

    Movement shifts the baseline too, and its power falls with frequency. Fibrillation waves do neither.
    """
    excess = np.minimum.accumulate(excess)
    motion = excess * switch(np.minimum(excess[1], wander), (_FAINT_MOTION * height) ** 2, 3)
    motion[0] = np.maximum(motion[0], np.minimum(excess[0], _TAIL * wander))  # the tail of the wander itself
    return motion
