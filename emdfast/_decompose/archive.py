"""The file that `Decomposition.save` writes: a NumPy archive, with no pickle in it."""

import json
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .recipe import Recipe

FORMAT = "emdfast-decomposition"
VERSION = 1
ARRAYS = "imfs", "residue", "sifts", "capped"


def write(path: str | os.PathLike[str], arrays: Mapping[str, Any], recipe: Recipe | None) -> None:
    """Write beside `path` and then rename, so that a failure leaves an earlier file as it was."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}")
    content = {"format": FORMAT, "format_version": VERSION, "recipe": json.dumps(recipe), **arrays}
    target = Path(path).expanduser().resolve()
    draft = target.parent / f".emdfast-{secrets.token_hex(8)}"
    try:
        with draft.open("xb") as file:
            np.savez(file, **content)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None  # not the draft's name
    finally:
        draft.unlink(missing_ok=True)
