"""Time against the signal's length, for every library."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..plots._page import AS_TYPED, plain
from .rivals import DEFAULTS, DROP_IN, EQUAL_WORK, IMFS, LIBRARIES, SIFTS

PANELS = {
    EQUAL_WORK: (f"Equal work: EEMD, {IMFS} IMFs of {SIFTS} sifts, one thread", "Seconds per trial"),
    DEFAULTS: ("Each library's defaults: EMD, unequal work", "Seconds per call"),
}


def draw(runs: Sequence[dict[str, Any]], caption: str = "") -> Figure:
    """Draw the `runs`, each of which has a job, samples, trials, and seconds by library."""
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    lines = {}
    for axes, (job, (title, label)) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        own = [run for run in runs if run.get("job") == job]
        for name, library in LIBRARIES.items():
            points = sorted(
                (r["samples"], r["seconds"][name] / r["trials"]) for r in own if name in r["seconds"]
            )
            if points:
                legend = "emdfast's PyEMD drop-in" if name == DROP_IN else name
                (lines[name],) = axes.loglog(
                    *zip(*points, strict=True), library.line, color=library.colour, label=legend
                )
        axes.set(title=title, xlabel="Samples", ylabel=label)
        lengths = sorted({run["samples"] for run in own})
        axes.set_xticks(lengths, [f"{length:,}" for length in lengths])
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        axes.grid(alpha=0.3)
    if handles := [lines[name] for name in LIBRARIES if name in lines]:
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    if caption:
        figure.suptitle(plain(caption), **AS_TYPED | {"fontsize": 9})
    return figure
