"""What the papers' experiments share: the recordings, Markdown tables and the folder of figures."""

from pathlib import Path

import emdfast
from benchmarks import data

FS = 360  # Hz, of MIT-BIH and its noise records


def excerpt(record, seconds):
    """The start of channel 0 of an MIT-BIH record, in mV, without its mean."""
    x = emdfast.read(data.record("mitdb", record), stop=seconds)[0].samples
    return x - x.mean()


def table(title, header, rows, digits=1):
    """Print a Markdown table, with floats to so many decimal `digits`."""
    print(f"\n## {title}\n")
    for row in header, ["---", *["--:"] * (len(header) - 1)], *rows:
        cells = (f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def save(figure, name):
    folder = Path("out", "papers")
    folder.mkdir(parents=True, exist_ok=True)
    emdfast.plots.save(figure, folder / f"{name}.png")
