"""Everything, apart from the input, that decides a result."""

import json
import secrets
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._checks import choice, flag, integer, positive
from .._errors import InputError
from .._stop_rules import Fixed, StopRule
from .._version import __version__
from ..records._select import Channels

_SIFTING = {"max_imfs": None, "stop_rule": Fixed(10), "spline": "cubic"}
_ENSEMBLE = {"trials": 100, "noise": 0.2, "seed": 0}
_DECOMPOSITIONS: dict[str, dict[str, Any]] = {
    "emd": _SIFTING,
    "eemd": _SIFTING | _ENSEMBLE | {"paired": True},
    "ceemdan": _SIFTING | _ENSEMBLE,
    "iceemdan": _SIFTING | _ENSEMBLE,
}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "decompose": {"method": "eemd"},
    "denoise": {
        "method": "auto",
        "remove_baseline": True,
        "decomposition": None,
        "k": None,
        "q": None,
        "seed": 0,
    },
    "respiration": {"method": "auto", "window": 60.0},
    "qrs": {"method": "auto"},
    "evaluate": {"snr": 10.0, "duration": 20.0, "seed": 0},
}
_FORMATS = {  # the first is the default
    "decompose": ("npz", "wfdb", "csv"),
    "denoise": ("wfdb", "csv", "npz"),
    "respiration": ("wfdb", "csv", "npz"),
    "qrs": ("wfdb", "csv"),
    "evaluate": ("csv",),
}


@dataclass(frozen=True)
class Settings:
    """A command with its options, the defaults filled in."""

    command: str
    channels: list[int | str] | None
    fs: float | None
    start: float | None
    stop: float | None
    format: str
    plot: bool
    options: dict[str, Any]
    version: str = __version__

    @property
    def provenance(self) -> dict[str, Any]:
        """The settings as stored in each result. Asking for a figure does not change the other files."""
        fields = asdict(self) | self.options
        del fields["options"], fields["plot"]
        return json.loads(json.dumps(fields, default=repr))


def checked_settings(
    command: str,
    channels: Channels,
    fs: float | None,
    start: float | None,
    stop: float | None,
    format: str | None,
    plot: bool,
    options: dict[str, Any],
) -> Settings:
    """Check what can be checked without computing. The methods judge their own options in the warm-up."""
    formats = _FORMATS[choice("command", command, _FORMATS)]
    fs = None if fs is None else positive("fs", fs)
    start = None if start is None else positive("start", start, zero=True)
    stop = None if stop is None else positive("stop", stop)
    if stop is not None and stop <= (start or 0):
        raise InputError(f"stop ({stop:g} s) must come after start ({start:g} s)")
    format = choice("format", formats[0] if format is None else format, formats)
    return Settings(
        command, _channels(channels), fs, start, stop, format, flag("plot", plot), _options(command, options)
    )


def _channels(channels: Any) -> list[int | str] | None:
    if channels is None:
        return None
    keys = list(channels) if np.iterable(channels) and not isinstance(channels, str) else [channels]
    if not keys:
        raise InputError("channels is empty; name at least one, or pass None")
    return [key if isinstance(key, str) else integer("a channel's number", key, minimum=0) for key in keys]


def _options(command: str, given: dict[str, Any]) -> dict[str, Any]:
    defaults, what = _DEFAULTS[command], command
    if command == "decompose":
        what = choice("method", given.get("method", defaults["method"]), _DECOMPOSITIONS)
        defaults = defaults | _DECOMPOSITIONS[what]
    options = dict(defaults)
    for name, value in given.items():
        if name not in defaults:
            raise InputError(f"{what} has no option {name!r}; it has {', '.join(defaults)}")
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, str | int | float | StopRule | None):
            raise InputError(f"{name} cannot be {value!r}")
        options[name] = float(value) if type(value) is int and type(defaults[name]) is float else value
    if options.get("seed", 0) is None:  # drawn here, so that it is stored
        options["seed"] = secrets.randbits(31)
    return options
