"""Build the manual as a site: ``nox -s docs``.

The pages stay plain Markdown. The front page, the navigation and the API reference are made here, from the
README, the files in this folder and each public module's ``__all__``.
"""

import importlib
import inspect
import pkgutil
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import emdfast

HERE = Path(__file__).parent
GENERATED = HERE / "api"

project = "emdfast"
release = emdfast.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"emdfast {release}"
html_show_copyright = False
html_copy_source = False
myst_heading_anchors = 4
default_role = "py:obj"  # `name` links to that object, if there is one
autosummary_generate = False
autodoc_typehints = "none"  # The docstrings give the types in words.
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_param = False  # which keeps "start, stop" one entry
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def public_modules() -> Iterator[ModuleType]:
    """Yield each public module that lists its names, every package before its contents."""
    yield emdfast
    for found in pkgutil.walk_packages(emdfast.__path__, "emdfast."):
        if "._" not in found.name and hasattr(module := importlib.import_module(found.name), "__all__"):
            yield module


def module_page(module: ModuleType, homes: dict[int, str]) -> str:
    """Describe a module's names. `homes` has the full names of those that earlier pages describe."""
    title, listed, entries = module.__name__, [], []
    for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(module, name)
        if not callable(value):
            continue
        if id(value) not in homes:
            homes[id(value)] = f"{title}.{name}"
            entries.append(entry(name, value))
        listed.append(f"   ~{homes[id(value)]}")
    head = f"{title}\n{'=' * len(title)}\n\n.. automodule:: {title}"
    table = ".. autosummary::\n   :nosignatures:\n\n" + "\n".join(listed)
    return (
        "\n\n".join([head, ".. currentmodule:: None", table, f".. currentmodule:: {title}", *entries]) + "\n"
    )


def entry(name: str, value: Any) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    builtin = "object, tuple, Sequence, Mapping, BaseException"
    return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {builtin}"


def write_reference(app: Any) -> None:
    shutil.rmtree(GENERATED, ignore_errors=True)
    GENERATED.mkdir()
    homes: dict[int, str] = {}
    for module in public_modules():
        (GENERATED / f"{module.__name__}.rst").write_text(module_page(module, homes), encoding="utf-8")


def contents(pages: list[str], options: str) -> str:
    return "\n```{toctree}\n" + options + "\n" + "\n".join(pages) + "\n```\n"


def complete_page(app: Any, name: str, source: list[str]) -> None:
    """Make the README the front page, and give it and the reference their tables of contents."""
    if name == "index":
        readme = (HERE.parent / "README.md").read_text(encoding="utf-8")
        # The pages come in the order of the README's table of them, and then any that it lacks.
        pages = re.findall(r"\]\(docs/([-\w/]+)\.md", readme.rpartition("## Manual")[2])
        pages += sorted(app.env.found_docs - {"index"} - {f"api/{page.stem}" for page in GENERATED.iterdir()})
        moved = re.sub(r"\]\((?!\w+:|#)", "](../", readme).replace("](../docs/", "](")
        source[0] = moved + contents(list(dict.fromkeys(pages)), ":hidden:")
    elif name == "api":
        source[0] += contents([f"api/{module.__name__}" for module in public_modules()], ":maxdepth: 1")
    source[0] = source[0].replace("](../README.md", "](index.md")


def skip_fields(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """Leave out the "Alias for field number" of a named tuple, whose docstring describes its fields."""
    return True if type(member).__name__ == "_tuplegetter" else None


def setup(app: Any) -> None:
    app.connect("builder-inited", write_reference)
    app.connect("source-read", complete_page)
    app.connect("autodoc-skip-member", skip_fields)
