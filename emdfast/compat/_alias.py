"""Answering to the name PyEMD."""

import importlib
import logging
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

UNSUPPORTED = "EMD2D", "EMD2d", "BEMD", "EMD_matlab"
_CLASS_MODULES = {"EMD": "EMD", "EEMD": "EEMD", "CEEMDAN": "CEEMDAN", "visualisation": "Visualisation"}


def unsupported(name: str) -> ImportError:
    """The error for a part of PyEMD that the drop-in lacks."""
    return ImportError(
        f"{name} is not part of emdfast's PyEMD drop-in; import it from PyEMD itself "
        "(the EMD-signal package), without calling emdfast.compat.install()"
    )


class _Refuser:
    """An import hook that explains the missing submodules."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        package, _, child = name.partition(".")
        if package == "PyEMD" and child in UNSUPPORTED and not path:
            raise unsupported(child)


def _missing(name: str) -> Any:
    raise (
        unsupported(name)
        if name in UNSUPPORTED
        else AttributeError(f"module 'PyEMD' has no attribute {name!r}")
    )


def _module(name: str, **contents: Any) -> ModuleType:
    module = sys.modules[name] = module_from_spec(ModuleSpec(name, None, is_package="." not in name))
    vars(module).update(contents)
    return module


def install() -> None:
    """Make ``import PyEMD`` give the drop-in, in this process.

    Call it before importing packages that use PyEMD: names they have already imported stay as they are.
    """
    compat = importlib.import_module(__package__)
    if getattr(sys.modules.get("PyEMD"), "EMD", None) is compat.EMD:
        return
    for name in [name for name in sys.modules if name.startswith("PyEMD.")]:
        del sys.modules[name]

    package = _module("PyEMD", __version__="1.10.0", __getattr__=_missing, logger=logging.getLogger("pyemd"))
    for name in "checks", "splines", "utils":
        sys.modules[f"PyEMD.{name}"] = vars(package)[name] = getattr(compat, name)
    for name, class_name in _CLASS_MODULES.items():
        vars(package)[name] = _module(f"PyEMD.{name}", **{class_name: getattr(compat, class_name)})
        vars(package)[class_name] = getattr(compat, class_name)  # As in PyEMD, a class hides its module.
    if _Refuser not in sys.meta_path:
        sys.meta_path.insert(0, _Refuser)
