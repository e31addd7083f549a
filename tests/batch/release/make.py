"""Write ``0.1.0.zip``: inputs, and the folders that release made of them. Run it with that release installed.

The receipts' absolute paths are replaced by ``{ROOT}``, and nothing else is changed.
"""

import tempfile
import zipfile
from pathlib import Path

import numpy as np

from emdfast import __version__, batch, ecg
from emdfast.records import Channel
from emdfast.records._write import write_signals

with tempfile.TemporaryDirectory() as name:
    root = Path(name).resolve()
    inputs = root / "in"
    inputs.mkdir()
    for seed, record in enumerate("ab"):
        leads = [
            Channel(ecg.synthetic(12, 100, heart_rate=rate, seed=seed).signal, 100, lead, "mV")
            for lead, rate in [("II", 60), ("V1", 90)]
        ]
        header, _ = write_signals(inputs, record, leads, provenance={})
        header.write_text(header.read_text().partition("#")[0] + "# age: 61\n")
    days = np.arange("2021-01-01", "2021-03-01", dtype="datetime64[D]")
    rows = [f"{day},{100 + i + 5 * np.sin(i):.2f}\n" for i, day in enumerate(days)]
    (root / "prices.csv").write_text("date,close\n" + "".join(rows[::-1]))

    small = {"max_imfs": 2, "stop": 2}
    for command, output, options in [
        ("decompose", "out", {"trials": 2, **small}),
        ("denoise", "out", {}),
        ("respiration", "out", {"window": 10}),
        ("qrs", "out", {"channels": ["V1", "II"]}),
        ("decompose", "ceemdan", {"method": "ceemdan", "trials": 2, **small}),
        ("decompose", "wfdb", {"method": "emd", "format": "wfdb", **small}),
    ]:
        assert batch.run(command, inputs, root / output, jobs=1, **options).done == ["a", "b"]
    assert batch.run("decompose", root / "prices.csv", root / "prices", method="emd", fs=1, jobs=1).done

    with zipfile.ZipFile(Path(__file__).with_name(f"{__version__}.zip"), "w") as archive:
        for file in sorted(filter(Path.is_file, root.rglob("*"))):
            content = file.read_bytes().replace(bytes(root), b"{ROOT}")
            archive.writestr(
                zipfile.ZipInfo(file.relative_to(root).as_posix()), content, zipfile.ZIP_DEFLATED
            )
