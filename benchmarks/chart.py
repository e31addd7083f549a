"""Draw time against signal length from pytest-benchmark's JSON: ``python -m benchmarks.chart JSON PNG``."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

PANELS = {
    "equal work": ("Equal work: EEMD, 8 IMFs of 10 sifts, one thread", "Seconds per trial"),
    "defaults": ("Each library's defaults: EMD, unequal work", "Seconds per call"),
}
STYLES = {
    "emdfast": ("#0072B2", "o-"),
    "drop-in": ("#56B4E9", "o--"),
    "PyEMD": ("#D55E00", "s-"),
    "pyemd-rs": ("#E69F00", "^-"),
    "emd": ("#009E73", "D-"),
}


def draw(runs):
    figure = Figure(figsize=(10, 4.3), layout="constrained")
    for ax, (panel, (title, label)) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        own = sorted((run for run in runs if run.get("chart") == panel), key=lambda run: run["samples"])
        for name, (colour, style) in STYLES.items():
            points = [
                (r["samples"], r["seconds"][name] / r.get("trials", 1)) for r in own if name in r["seconds"]
            ]
            if points:
                legend = "emdfast's PyEMD drop-in" if name == "drop-in" else name
                ax.loglog(*zip(*points, strict=True), style, color=colour, label=legend)
        ax.set(title=title, xlabel="Samples of ECG", ylabel=label)
        ax.grid(alpha=0.3)
    figure.legend(handles=ax.lines, loc="outside lower center", ncols=len(STYLES), frameon=False)
    return figure


if __name__ == "__main__":
    runs = [entry["extra_info"] for entry in json.loads(Path(sys.argv[1]).read_text())["benchmarks"]]
    if {run.get("chart") for run in runs} >= PANELS.keys():
        draw(runs).savefig(sys.argv[2], dpi=110)
    else:
        print("The chart's benchmarks did not run, so it stays as it is.")
