"""The decompositions and their options, for the commands that take one as ``--method``."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._checks import Floats, choice, flag, integer
from ..._errors import InputError
from ..._stop_rules import SD, Cauchy, Fixed, Rilling, SNumber, StopRule
from .._command import NOTHING, SEED, Option, Options

if TYPE_CHECKING:
    from ..._decompose.result import Decomposition

_RULES: dict[str, Any] = {"fixed": Fixed, "s-number": SNumber, "sd": SD, "cauchy": Cauchy, "rilling": Rilling}
_WARM_UP_TRIALS = 4


def _stop_rule(text: str) -> StopRule:
    """Parse ``NAME`` or ``NAME:VALUE,...``."""
    name, _, values = text.lower().partition(":")
    try:
        numbers = [int(value) if value.isdecimal() else float(value) for value in values.split(",") if value]
        return _RULES[name](*numbers)
    except InputError as error:
        raise InputError(f"--stop-rule {text}: {error}") from None
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"--stop-rule takes {', '.join(_RULES)}, with an optional value as in fixed:10; not {text!r}"
        ) from None


_SIFTING = (
    Option("max_imfs", int, None, "Number of IMFs.", metavar="N", shown="all", implied=NOTHING),
    Option(
        "stop_rule",
        str,
        Fixed(10),
        "fixed:N, s-number:N, sd:X, cauchy:X or rilling.",
        metavar="RULE",
        shown="fixed:10",
        parse=_stop_rule,
        implied=NOTHING,
    ),
    Option("spline", str, "cubic", "cubic, pchip, akima or linear.", metavar="KIND", implied=NOTHING),
    Option("ends", str, "mirror", "mirror, or predict for linear prediction.", metavar="E"),
)
_ENSEMBLE = (
    Option("trials", int, 100, "Size of the ensemble.", metavar="N", implied=NOTHING),
    Option("noise", float, 0.2, "Added noise's deviation over the signal's.", metavar="R", implied=NOTHING),
    SEED,
)
_PAIRED = Option(
    "paired",
    bool,
    False,
    "Add each noise with both signs.",
    flag="--paired/--unpaired",
    shown="paired for eemd",
)
_SHARED = Option(
    "shared_noise",
    bool,
    True,
    "Give all channels the same noise, or each its own.",
    flag="--shared-noise/--own-noise",
    shown="own for ceemdan",
    implied=True,
)


class Method(NamedTuple):
    """A function in a module of `_decompose`, and the options that it takes."""

    module: str
    function: str
    options: tuple[Option, ...]


METHODS = {
    "eemd": Method(
        "methods", "eemd", (*_SIFTING, *_ENSEMBLE, replace(_PAIRED, default=True, implied=NOTHING), _SHARED)
    ),
    "emd": Method("methods", "emd", _SIFTING),
    "ceemdan": Method(
        "methods", "ceemdan", (*_SIFTING, *_ENSEMBLE, _PAIRED, replace(_SHARED, default=False))
    ),
    "iceemdan": Method("methods", "iceemdan", (*_SIFTING, *_ENSEMBLE, _PAIRED, _SHARED)),
}
_METHOD = Option("method", str, "eemd", f"One of {', '.join(METHODS)}.", metavar="M", implied=NOTHING)


def all_options() -> tuple[Option, ...]:
    """Return `method` and the options of every method. Of namesakes, the first method's stands."""
    options = {_METHOD.name: _METHOD}
    for method in METHODS.values():
        for option in method.options:
            options.setdefault(option.name, option)
    return tuple(options.values())


def narrow(given: Mapping[str, Any], own: tuple[Option, ...] = ()) -> tuple[str, tuple[Option, ...]]:
    """Return the chosen method's name, and its options followed by the command's `own`."""
    name = choice("method", given.get("method", _METHOD.default), METHODS)
    return name, (_METHOD, *METHODS[name].options, *own)


def call(x: Floats, options: Options, *, channel: int = 0, **overrides: Any) -> Decomposition:
    """Decompose by the method in a command's `options`, passing over those that are the command's own.

    `x` is a channel, or pieces of one, each of which gets what it would get alone. `channel` is its position
    among those chosen, which decides its noise just as it would in an array of them all.
    """
    from ..._decompose.seeds import Seed

    method = METHODS[options["method"]]
    keywords = {option.name: options[option.name] for option in method.options}
    keywords["stop"] = keywords.pop("stop_rule")
    if "shared_noise" in keywords and not flag("shared_noise", keywords["shared_noise"]):
        keywords |= {"seed": Seed(keywords["seed"], signal=channel), "shared_noise": x.ndim > 1}
    module = importlib.import_module(f"..._decompose.{method.module}", __package__)
    return getattr(module, method.function)(x, **keywords | overrides)


def warm_up(x: Floats, fs: float, options: Options, threads: int) -> None:
    """Decompose a short signal, with a small ensemble."""
    if "trials" in options:
        options = options | {"trials": min(integer("trials", options["trials"]), _WARM_UP_TRIALS)}
    call(x, options, threads=threads)
