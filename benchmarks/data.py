"""The recordings behind the accuracy tables, from the folder that EMDFAST_DATA names.

Each database has a folder of its own there, and its records are found by name at any depth below it. So
PhysioNet's own layout serves, as does a flat folder of only the records that the tables use.
``python -m benchmarks.fetch`` downloads them.
"""

import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

import emdfast

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


class Database(NamedTuple):
    address: str  # on PhysioNet, with the version
    pattern: str  # matches the name of every record with signals that we could use
    used: list[str]  # the records in the manual's tables
    annotators: tuple[str, ...] = ()


def _numbered(template, *ranges):
    return [template.format(number) for numbers in ranges for number in numbers]


DATABASES = {
    "mitdb": Database(
        "mitdb/1.0.0",
        r"\d{3}",
        _numbered(
            "{}", range(100, 110), range(111, 120), range(121, 125), range(200, 204), [205], range(207, 211),
            range(212, 216), [217], range(219, 224), [228], range(230, 235),
        ),
        ("atr",),
    ),
    "nstdb": Database(
        "nstdb/1.0.0", r"bw|em|ma|11[89]e.\d", ["118e00", "118e06", "118e12", "bw", "em", "ma"], ("atr",)
    ),
    "bidmc": Database("bidmc/1.0.0", r"bidmc\d\d", _numbered("bidmc{:02}", range(1, 27)), ("breath",)),
    "ludb": Database("ludb/1.0.1", r"\d+", _numbered("{}", range(1, 81)), ("i", "ii", "v1", "v5")),
    "cpsc2021": Database(
        "cpsc2021/1.0.0",
        r"data_\d+_\d+",
        ["data_8_2", "data_8_3", "data_21_7", "data_21_8", "data_92_4", "data_92_12"],
        ("atr",),
    ),
    "cinc2021": Database(
        "challenge-2021/1.0.3",
        r"[A-Z]+\d+",
        _numbered("E{:05}", range(7500, 7520, 2))
        + _numbered("HR{:05}", range(6000, 6010, 2))
        + _numbered("JS{}", range(20000, 20020, 2)),
    ),
}  # fmt: skip


def folder():
    """Return the folder that EMDFAST_DATA names, or exit saying how to make one."""
    named = os.environ.get("EMDFAST_DATA")
    if not named or not Path(named).is_dir():
        sys.exit("Set EMDFAST_DATA to a folder, and fill it with: python -m benchmarks.fetch")
    return Path(named)


def present(root, database):
    """Map the name of each of a database's records to its path, which has no extension."""
    address, pattern, *_ = DATABASES[database]
    found = {}
    for top in dict.fromkeys([database, address.partition("/")[0]]):
        for header in sorted((root / top).rglob("*.hea")):
            # Copies of BIDMC that hold only lead II and RESP go by this name, with the same numbers.
            name = header.stem.replace("ecgresp", "bidmc")
            if re.fullmatch(pattern, name):
                found.setdefault(name, header.with_suffix(""))
    return found


def record(database, name):
    """Return the path of one record, without extension, as `emdfast.read` and wfdb take it."""
    return _look_up(present(folder(), database), database, name)


def _look_up(index, database, name):
    if name not in index:
        raise FileNotFoundError(
            f"{folder() / database} has no record {name}; get it with: python -m benchmarks.fetch {database}"
        )
    return index[name]


def records(database, *, others=False):
    """Return the paths of the records in the manual's tables or, with `others`, of any others present."""
    used, index = DATABASES[database].used, present(folder(), database)
    if others:
        return [path for name, path in index.items() if name not in used]
    return [_look_up(index, database, name) for name in used]


def lead(path, name):
    """Return one channel of a record, whatever the case of its name. BIDMC's names end in a comma."""
    for channel in emdfast.read(path):
        if channel.name.rstrip(",").casefold() == name.casefold():
            return channel
    raise KeyError(f"{path} has no signal {name}")


def beats(path, annotator="atr"):
    """Return the samples of a record's annotated beats. In LUDB, the annotator is a lead's name."""
    notes = wfdb.rdann(str(path), annotator)
    return notes.sample[np.isin(notes.symbol, BEAT_SYMBOLS)]


def breaths(path):
    """Return the samples of the breaths that the first of BIDMC's two annotators marked, each once."""
    notes = wfdb.rdann(str(path), "breath")
    return np.unique(notes.sample[[note.rstrip("\0") != "ann2" for note in notes.aux_note]])
