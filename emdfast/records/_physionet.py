"""PhysioNet by name: ``physionet:mitdb``, ``physionet:mitdb/100``, ``physionet:mitdb/1.0.0/100``."""

import os
import posixpath
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import InputError
from ._wfdb import parse_header

PREFIX = "physionet:"


def is_remote(path: object) -> bool:
    """Tell whether `path` names something on PhysioNet."""
    return str(path).startswith(PREFIX)


def list_records(address: str) -> list[tuple[str, str]]:
    """Return the versioned address, and the path within the database, of each record that `address` names."""
    from wfdb import get_record_list

    root, inner = _parse(address)

    def walk(folder: str) -> Iterator[str]:
        for entry in filter(None, map(str.strip, get_record_list(posixpath.join(root, folder)))):
            path = _inside(folder + entry)
            if not entry.endswith("/"):
                yield path
            elif not inner or (inner + "/").startswith(path) or path.startswith(inner + "/"):
                yield from walk(path)

    with _network(root):
        records = [r for r in walk("") if not inner or r == inner or r.startswith(inner + "/")]
    if not records:
        raise InputError(f"PhysioNet lists no record {inner!r} in {root}")
    return [(f"{PREFIX}{root}/{record}", record) for record in records]


def download(address: str) -> Path:
    """Fetch what the cache lacks of a record, and return its header or its only file."""
    root, record = _parse(address)
    if not record:
        raise InputError(f"this is a database; name one of its records, as in {PREFIX}mitdb/100")
    if record.lower().endswith((".edf", ".bdf")):
        return _fetch(f"{root}/{record}")
    base = f"{root}/{record}"
    folder = posixpath.dirname(base)
    if not (_cache() / f"{base}.hea").exists():
        with suppress(InputError):  # reference beats, where the database has them
            _fetch(f"{base}.atr")
    top = parse_header(_fetch(f"{base}.hea"))
    segments = [parse_header(_fetch(f"{folder}/{name}.hea")) for name, _ in top.segments if name != "~"]
    for header in [top, *segments]:
        for name in header.files:
            _fetch(f"{folder}/{name}")
    return top.path


def _cache() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "emdfast")
    return Path(os.environ.get("EMDFAST_CACHE") or default, "physionet")


def _parse(address: str) -> tuple[str, str]:
    """Split an address into ``database/version`` and the rest."""
    from wfdb.io.download import get_version

    database, *rest = _inside(address.removeprefix(PREFIX).strip("/")).split("/")
    if rest and re.fullmatch(r"\d+(\.\d+)+", rest[0]):
        version = rest.pop(0)
    else:
        with _network(database):
            version = get_version(database)
    return _inside(f"{database}/{version}"), re.sub(r"\.(hea|dat)$", "", "/".join(rest))


def _inside(path: str) -> str:
    """Refuse a name that could lead out of the cache."""
    if not all(re.fullmatch(r"\w[-+\w.]*", part) for part in path.removesuffix("/").split("/")):
        raise InputError(f"{path!r} is not the name of a PhysioNet database, record or file")
    return path


def _fetch(path: str) -> Path:
    from wfdb.io.download import config, dl_full_file

    target = _cache() / _inside(path)
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{uuid.uuid4().hex}")
        try:
            with _network(path):
                dl_full_file(posixpath.join(config.db_index_url, path), partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    return target


@contextmanager
def _network(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, ValueError, IndexError):
        raise InputError(f"PhysioNet has no {what}, or no list of its records") from None
    except OSError as error:
        raise InputError(f"cannot fetch {what} from PhysioNet: {error}") from None
