"""How far ``decompose --window`` is from decomposing the whole lead, at the seams and between them."""

import tempfile
from pathlib import Path

import numpy as np

import emdfast
from benchmarks import data as recordings
from emdfast import batch

SECONDS, IMFS, RECORDS = 600, 8, 6
METHODS = {"emd": {}, "eemd": {"trials": 20}}


def main():
    paths = recordings.records("mitdb")
    paths = paths[:: len(paths) // RECORDS][:RECORDS]
    print(f"The first {SECONDS} s of lead 0 of {', '.join(path.name for path in paths)}, in {IMFS} IMFs.")
    print(
        "RMS difference from the whole lead's IMFs, all rows together, in % of the signal's deviation; medians."
    )
    print("| Method | Window | At the seams | Between them | `seam_error` | Whole lead, another seed |")
    for method, options in METHODS.items():
        decompose = getattr(emdfast, method)
        leads = [emdfast.read(path, stop=SECONDS)[0] for path in paths]
        wholes = [rows(decompose(lead.samples, max_imfs=IMFS, **options)) for lead in leads]
        reseeded = [
            size(rows(decompose(lead.samples, max_imfs=IMFS, seed=1, **options)) - whole, lead)
            if options
            else 0
            for lead, whole in zip(leads, wholes, strict=True)
        ]
        for window in 10, 60:
            with tempfile.TemporaryDirectory() as folder:
                chosen = {"channels": 0, "stop": SECONDS, "window": window, "max_imfs": IMFS, "jobs": 1}
                batch.run("decompose", paths, folder, method=method, **chosen, **options)
                figures = []
                for path, lead, whole in zip(paths, leads, wholes, strict=True):
                    with np.load(Path(folder, f"{path.name}--imfs.npz")) as saved:
                        error = np.vstack([saved["imfs_0"], saved["residue_0"]]) - whole
                    phase = np.arange(error.shape[1]) / lead.fs / window
                    inner = (phase > 0.5) & (phase < SECONDS / window - 0.5)
                    near = np.abs(phase - phase.round()) < 1 / 8
                    figures.append([size(error[:, inner & part], lead) for part in (near, ~near)])
                stated = 100 * batch.load(folder, "decompose--summary")["seam_error"].median()
            cells = *np.median(figures, 0), stated, np.median(reseeded)
            print(f"| `{method}` | {window} s | " + " | ".join(f"{cell:.2g}" for cell in cells) + " |")


def rows(d):
    return np.vstack([d.imfs, d.residue])


def size(error, lead):
    return 100 * np.sqrt((error**2).sum(0).mean()) / lead.samples.std()


if __name__ == "__main__":
    main()
