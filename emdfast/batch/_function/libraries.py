"""Telling the user's own modules, which change at any time, from libraries, which change with a version."""

import ast
import functools
import importlib.metadata
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path


def is_library(module: str | None) -> bool:
    """Tell whether a module belongs to Python, to an installed package or to emdfast."""
    if not module or module == "__main__":
        return False
    top = module.partition(".")[0]
    if top in sys.modules:
        attributes = getattr(sys.modules[top], "__dict__", {})
        places = [attributes["__file__"]] if attributes.get("__file__") else attributes.get("__path__", [])
    elif spec := _find(top):
        places = [spec.origin] if spec.has_location else spec.submodule_search_locations or []
    else:
        return False
    if not places:  # built into the interpreter, or made on the fly
        return top in sys.stdlib_module_names or top in sys.builtin_module_names
    return all(map(_is_installed, places))


def version(module: str) -> str:
    """Return the version of the library that a module belongs to, whether or not it has been imported."""
    return _version(module.partition(".")[0])


def sources(modules: Iterable[str]) -> dict[str, bytes]:
    """Return the files of the user's `modules` and of all that they import, and libraries' versions."""
    found: dict[str, bytes] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if not name or name in found or name == "__main__":
            continue
        if is_library(name):
            found[name.partition(".")[0]] = version(name).encode()
        elif spec := _find(name):
            found[name] = Path(spec.origin).read_bytes() if spec.has_location and spec.origin else b""
            waiting += [name.rpartition(".")[0], *_imported(found[name], spec.parent)]
    return found


def named_by_import(module: str, names: Iterable[str], level: int, package: str | None) -> list[str]:
    """List the modules that ``from module import names`` may load. `level` counts its leading dots."""
    with suppress(ImportError, ValueError):
        base = importlib.util.resolve_name("." * level + module, package)
        return [base, *(f"{base}.{name}" for name in names)]
    return []


def _imported(source: bytes, package: str | None) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # compiled, or broken, as its import will report
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = [alias.name for alias in node.names]
                yield from named_by_import(node.module or "", names, node.level, package)


def _find(name: str) -> ModuleSpec | None:
    """Find a module without importing it or its parents."""
    parent = name.rpartition(".")[0]
    with suppress(ImportError, ValueError, KeyError):
        if not parent or name in sys.modules:
            return importlib.util.find_spec(name)
        if (above := _find(parent)) and above.submodule_search_locations:
            return PathFinder.find_spec(name, list(above.submodule_search_locations))
    return None


@functools.cache
def _is_installed(place: str) -> bool:
    path = Path(place).resolve()
    roots = [*map(sysconfig.get_path, ["stdlib", "platstdlib"]), *site.getsitepackages()]
    return (
        not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or path.is_relative_to(Path(__file__).resolve().parents[2])
        # On Windows an environment's own folder counts among those for packages, and may be the user's project.
        or any(path.is_relative_to(Path(root).resolve()) for root in roots if root != sys.prefix)
    )


@functools.cache
def _version(top: str) -> str:
    if top in sys.stdlib_module_names or top == __name__.partition(".")[0]:  # receipts hold emdfast's own
        return ""
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(top)
    return " ".join(sorted({importlib.metadata.version(name) for name in _distributions().get(top, [])}))


@functools.cache
def _distributions() -> Mapping[str, list[str]]:
    return importlib.metadata.packages_distributions()
