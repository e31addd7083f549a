"""The commands and their help. Nothing slow is imported until one runs.

A command's parameters are handed to `batch.run` by name, through ``locals()``.
"""

from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError
from .._version import __version__
from ._flags import Channel, Fs, Inputs, Jobs, Output, Plot, Scheduler, Seed, Start, Stop, formats, option
from ._terminal import run_batch, say

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def invoke(arguments: list[str]) -> int:
    """Run a command line and return its exit status."""
    try:
        return app(arguments or ["--help"], prog_name="emdfast", standalone_mode=False) or 0
    except (InputError, OSError, MemoryError) as error:
        say(f"error: {error}")
    except Exception as error:
        # Typer keeps the class of its usage errors private.
        if not hasattr(error, "format_message"):
            raise
        say(f"error: {error.format_message()} (see --help)")
    return 2


def _show_version(asked: bool) -> None:
    if asked:
        print(f"emdfast {__version__}")
        raise typer.Exit


@app.callback()
def _emdfast(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Empirical mode decomposition and ECG tools, for one file or a whole database.

    Repeat a command to resume it. This is research software, not a medical device.
    """


@app.command()
def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the figures.")
    ] = Path("emdfast-demo"),
) -> None:
    """Decompose, clean and measure a synthetic ECG, and draw the results. Needs no data."""
    from ._demo import run_demo

    run_demo(output)


@app.command()
def decompose(
    inputs: Inputs,
    output: Output,
    method: Annotated[
        str | None, option(metavar="M", help="eemd, emd, ceemdan or iceemdan.", default="eemd")
    ] = None,
    trials: Annotated[int | None, option(metavar="N", help="Size of the ensemble.", default="100")] = None,
    noise: Annotated[
        float | None, option(metavar="R", help="Added noise's deviation over the signal's.", default="0.2")
    ] = None,
    paired: Annotated[
        bool | None, option("--paired/--unpaired", help="Add EEMD's noise with both signs.", default="paired")
    ] = None,
    seed: Seed = None,
    max_imfs: Annotated[int | None, option(metavar="N", help="Number of IMFs.", default="all")] = None,
    stop_rule: Annotated[
        str | None,
        option(metavar="RULE", help="fixed:N, s-number:N, sd:X, cauchy:X or rilling.", default="fixed:10"),
    ] = None,
    spline: Annotated[
        str | None, option(metavar="KIND", help="cubic, pchip, akima or linear.", default="cubic")
    ] = None,
    channels: Channel = None,
    fs: Fs = None,
    start: Start = None,
    stop: Stop = None,
    format: Annotated[str | None, formats("npz", "wfdb", "csv")] = None,
    plot: Plot = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> int:
    """Split every channel into intrinsic mode functions (IMFs)."""
    return run_batch("decompose", **locals())


@app.command()
def denoise(
    inputs: Inputs,
    output: Output,
    method: Annotated[
        str | None, option(metavar="M", help="auto, chang, gopinath or lee-cho.", default="auto")
    ] = None,
    remove_baseline: Annotated[
        bool, option("--remove-baseline/--keep-baseline", help="Remove baseline wander.", default="remove")
    ] = True,
    decomposition: Annotated[
        str | None, option(metavar="D", help="For a paper's method: emd, eemd, ceemdan or iceemdan.")
    ] = None,
    k: Annotated[
        int | None, option("--first-imf", metavar="K", help="First IMF that chang and lee-cho keep, from 1.")
    ] = None,
    q: Annotated[int | None, option("--last-imf", metavar="Q", help="Last IMF that they keep.")] = None,
    seed: Seed = None,
    channels: Channel = None,
    fs: Fs = None,
    start: Start = None,
    stop: Stop = None,
    format: Annotated[str | None, formats("wfdb", "csv", "npz")] = None,
    plot: Plot = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> int:
    """Remove noise, mains hum and wander from the ECG leads."""
    return run_batch("denoise", **locals())


@app.command()
def respiration(
    inputs: Inputs,
    output: Output,
    method: Annotated[str | None, option(metavar="M", help="auto or imf.", default="auto")] = None,
    window: Annotated[float | None, option(metavar="S", help="Seconds to each rate.", default="60")] = None,
    channels: Channel = None,
    fs: Fs = None,
    start: Start = None,
    stop: Stop = None,
    format: Annotated[str | None, formats("wfdb", "csv", "npz")] = None,
    plot: Plot = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> int:
    """Find the breathing, and its rate, in the ECG leads."""
    return run_batch("respiration", **locals())


@app.command()
def qrs(
    inputs: Inputs,
    output: Output,
    method: Annotated[str | None, option(metavar="M", help="auto or lee-cho.", default="auto")] = None,
    channels: Channel = None,
    fs: Fs = None,
    start: Start = None,
    stop: Stop = None,
    format: Annotated[str | None, formats("wfdb", "csv")] = None,
    plot: Plot = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> int:
    """Find the heartbeats in the ECG leads."""
    return run_batch("qrs", **locals())


@app.command()
def evaluate(
    inputs: Inputs,
    output: Output,
    snr: Annotated[
        float | None, option(metavar="DB", help="Signal-to-noise ratio after adding noise.", default="10")
    ] = None,
    duration: Annotated[
        float | None, option(metavar="S", help="Seconds of each lead to use.", default="20")
    ] = None,
    seed: Seed = None,
    channels: Channel = None,
    fs: Fs = None,
    start: Start = None,
    stop: Stop = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> int:
    """Add known noises to the ECG leads and compare the filters."""
    return run_batch("evaluate", **locals())
