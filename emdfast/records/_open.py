"""Open a recording of any supported format."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .._checks import Floats, positive
from .._errors import InputError
from . import _arrays, _edf, _physionet, _text, _wfdb
from ._model import MAX_SAMPLES, Record, Signal, Source
from ._select import Channels, select

_READERS = {
    ".edf": _edf.open_edf,
    ".bdf": _edf.open_edf,
    ".npy": _arrays.open_npy,
    ".npz": _arrays.open_npz,
    ".mat": _arrays.open_mat,
    ".csv": _text.open_text,
    ".tsv": _text.open_text,
    ".txt": _text.open_text,
}
EXTENSIONS = frozenset({".hea", *_READERS})


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channels: Channels = None,
    start: float | None = None,
    stop: float | None = None,
) -> Record:
    """Read a recording.

    Parameters
    ----------
    path : str or path
        A WFDB record (``100``, ``100.hea`` or ``100.dat``), an EDF, BDF, delimited text, ``.npy``, ``.npz``
        or ``.mat`` file, or a PhysioNet record such as ``"physionet:mitdb/100"``.
    fs : float, optional
        Sampling rate in Hz, for text and array files that do not settle it. It overrides what they say,
        with a warning. It must agree with a WFDB or EDF header.
    channels : int, str or a list of them, optional
        Names, or numbers from 0, in the order wanted. All by default.
    start, stop : float, optional
        Keep the samples from `start` up to `stop`, in seconds from the first sample.

    Returns
    -------
    Record
        ``record[0]`` or ``record["MLII"]`` is a `Channel`. Missing samples are NaN.

    Raises
    ------
    InputError
        If the file is missing, damaged or ambiguous, or lacks a requested channel.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from emdfast.records import read
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ecg.csv")
    ...     _ = path.write_text("time (ms),II (mV)\\n0,0.1\\n4,0.3\\n8,0.2\\n")
    ...     read(path)["II"]
    Channel(samples=array([0.1, 0.3, 0.2]), fs=250.0, name='II', unit='mV')
    """
    source = open_record(path, fs=fs)
    with _blame(path):
        chosen = select(source.signals, channels)
    return Record(source.name, tuple(source.signals[i].load(start, stop) for i in chosen))


def open_record(path: str | os.PathLike[str], *, fs: float | None = None) -> Source:
    """Check a recording and describe its channels. WFDB, EDF, BDF and .npy samples stay on disk."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a path, not {type(path).__name__}")
    fs = None if fs is None else positive("fs", fs)
    with _blame(path):
        file = local_file(path)
        if file.is_dir():
            raise InputError("this is a folder; name one recording in it")
        if not file.is_file():
            raise InputError("there is no such file or WFDB record")
        if file.stat().st_size == 0:
            raise InputError("the file is empty")
        if file.suffix.lower() == ".hea":
            files, signals = _wfdb.open_wfdb(file)
        else:
            files, signals = [file], _READERS.get(file.suffix.lower(), _text.open_text)(file, fs)
        _check(signals, fs)
    return Source(file.stem, tuple(files), tuple(_guard(s, i, path) for i, s in enumerate(signals)))


def local_file(path: str | os.PathLike[str]) -> Path:
    """Return a recording's header or only file, downloading it first if it is on PhysioNet."""
    local = _physionet.download(str(path)) if _physionet.is_remote(path) else Path(path).expanduser()
    return main_file(local.absolute())


def main_file(path: Path) -> Path:
    """Return the header if `path` stands for a WFDB record, else `path`."""
    if not path.name:
        return path
    if not path.is_file():
        return _wfdb.sibling(path, path.name + ".hea") or path
    if path.suffix.lower() in (".dat", ".mat"):
        return _wfdb.sibling(path, path.stem + ".hea") or path
    return path


def _check(signals: list[Signal], fs: float | None) -> None:
    if not signals or not all(signal.length for signal in signals):
        raise InputError("it holds no samples")
    for signal in signals:
        positive("the sampling rate", signal.fs)
        if signal.length > MAX_SAMPLES:
            raise InputError(
                f"it claims {signal.length:,} samples in a channel; the limit is {MAX_SAMPLES:,}"
            )
    if fs is not None and not any(math.isclose(fs, signal.fs, rel_tol=1e-4) for signal in signals):
        raise InputError(f"its header says {signals[0].fs:g} Hz, not {fs:g} Hz; leave out fs= (--fs)")


def _guard(signal: Signal, number: int, path: object) -> Signal:
    """Give a signal a name if it has none, and reads that check their range and name the file on failure."""

    def read_range(first: int, last: int) -> Floats:
        if not 0 <= first < last <= signal.length:
            raise IndexError(f"samples {first}:{last} are not within 0:{signal.length}")
        with _blame(path):
            samples = signal.read(first, last)
            if len(samples) != last - first:
                raise InputError("the file is truncated")
            return samples

    return replace(signal, name=signal.name or f"ch{number}", read=read_range)


@contextmanager
def _blame(path: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Warning:
        raise
    except Exception as error:  # the format libraries meet damaged files with errors of every type
        raise InputError(f"{path}: cannot be read ({type(error).__name__}: {error})") from error
