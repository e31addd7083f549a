"""Finding the beats of an ECG."""

from numpy.typing import ArrayLike

from ..._checks import choice
from .._signal import Indices, checked, each_lead

_MIN_FS = {"auto": 100, "lee-cho": 250}


def detect_qrs(x: ArrayLike, fs: float, *, method: str = "auto", heart_rate: float | None = None) -> Indices:
    """Find the heartbeats in one ECG lead.

    Parameters
    ----------
    x : array_like
        One lead of at least 1 s, in any unit and of either polarity. Gaps (NaN) and flat stretches
        hold no beats.
    fs : float
        Sampling rate in Hz, at least 100.
    method : {"auto", "lee-cho"}
        ``"auto"`` picks peaks of a band-passed envelope by their size and by the rhythm around them.
        ``"lee-cho"`` is Lee and Cho's detector: it drops the first IMF, and sharpens the slope of the rest
        with Okada's window. It needs 250 Hz, as at lower rates that IMF is the QRS complex itself.
    heart_rate : float, optional
        The rough rate in beats a minute, from 20 to 1000. It sets the time scale for a small animal's heart,
        which is otherwise found from the signal. Any value up to 140 keeps the human scale.

    Returns
    -------
    ndarray of int
        Sample indices of the R peaks, ascending. Where complexes point mostly downward, as in lead V1,
        the lowest point is marked.

    Examples
    --------
    >>> from emdfast import ecg
    >>> ecg.detect_qrs(ecg.synthetic(4, 250, heart_rate=60, variability=0).signal, 250)
    array([125, 375, 625, 875])
    """
    min_fs = _MIN_FS[choice("method", method, _MIN_FS)]
    lead, fs = checked(
        x, fs, what=f"detect_qrs(method={method!r})", min_fs=min_fs, min_seconds=1, single=True
    )
    # These import Numba, which is slow, and `import emdfast.ecg` does without it.
    from ..._decompose.methods import emd
    from .detector import find_beats
    from .lee_cho import lee_cho
    from .scale import clear_of_hum, time_scale

    scale = time_scale(lead, fs, heart_rate)
    if method == "lee-cho":
        return lee_cho(each_lead(lambda signal: emd(signal, max_imfs=1).residue, lead), fs / scale)
    return find_beats(clear_of_hum(lead, fs, scale), fs / scale)
