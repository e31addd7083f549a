"""The arguments and options that several commands share."""

from typing import Annotated, Any

import typer

from .._errors import InputError
from .._stop_rules import SD, Cauchy, Fixed, Rilling, SNumber, StopRule

_RULES: dict[str, Any] = {"fixed": Fixed, "s-number": SNumber, "sd": SD, "cauchy": Cauchy, "rilling": Rilling}


def option(
    *names: str, help: str, metavar: str | None = None, default: str = "", panel: str = "Method"
) -> Any:
    """Declare an option. `default` is what the help says happens without it."""
    return typer.Option(
        *names, help=help, metavar=metavar, show_default=default or False, rich_help_panel=panel
    )


Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT...",
        help="WFDB, EDF, BDF, CSV, NumPy or MATLAB files; folders; globs; or physionet:DATABASE.",
    ),
]
Output = Annotated[
    str, option("--output", "-o", metavar="DIR", help="Folder for the results.", panel="Output")
]
Channel = Annotated[
    list[str] | None,
    option("--channel", "-c", metavar="C", help="Name, or number from 0. Repeat it for more.", panel="Input"),
]
Fs = Annotated[
    float | None,
    option("--fs", metavar="HZ", help="Sampling rate, if the file leaves it open.", panel="Input"),
]
Start = Annotated[float | None, option(metavar="S", help="Begin at this second.", panel="Input")]
Stop = Annotated[float | None, option(metavar="S", help="End at this second.", panel="Input")]
Plot = Annotated[bool, option("--plot", help="Also draw the opening of each channel.", panel="Output")]
Jobs = Annotated[
    int | None, option("--jobs", "-j", metavar="N", help="Cores to use.", default="all", panel="Running")
]
Scheduler = Annotated[
    str | None, option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.", panel="Running")
]
Seed = Annotated[int | None, option(metavar="N", help="Seed of the added noise.", default="0")]


def formats(*names: str) -> Any:
    """Declare --format. The first name is the default."""
    return option(metavar="F", help=f"One of {', '.join(names)}.", default=names[0], panel="Output")


def stop_rule(text: str) -> StopRule:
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
