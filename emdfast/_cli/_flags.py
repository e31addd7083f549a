"""The arguments and options that several commands share."""

from typing import Annotated, Any

import typer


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
        help="WFDB, EDF, CSV, Excel, NumPy, MATLAB, WAV or .acq files; folders; globs; or physionet:DATABASE.",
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
Plot = Annotated[bool | None, option("--plot", help="Also draw the opening of each channel.", panel="Output")]
Jobs = Annotated[
    int | None, option("--jobs", "-j", metavar="N", help="Cores to use.", default="all", panel="Running")
]
Scheduler = Annotated[
    str | None, option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.", panel="Running")
]
