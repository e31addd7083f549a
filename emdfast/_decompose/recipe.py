"""How a decomposition was made, in values that JSON can hold."""

import dataclasses
from typing import Any, get_args

import numpy as np

from .._checks import choice
from .._stop_rules import StopRule

Recipe = dict[str, Any]

_RULES = {rule.__name__: rule for rule in get_args(StopRule)}


def recipe(method: str, **options: Any) -> Recipe:
    """The public function's name, and the checked keywords that decide its numbers."""
    return {"method": method, **{name: _plain(value) for name, value in options.items()}}


def keywords(made: Recipe) -> dict[str, Any]:
    """The keywords with which to call ``made["method"]`` again."""
    options = {name: value for name, value in made.items() if name != "method"}
    if "stop" in options:
        fields = dict(options["stop"])
        options["stop"] = _RULES[choice("the stop rule", fields.pop("rule", None), _RULES)](**fields)
    return options


def _plain(value: Any) -> Any:
    for name, rule in _RULES.items():
        if isinstance(value, rule):
            return {
                "rule": name,
                **{f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(rule)},
            }
    if value is None or isinstance(value, str | int):
        return value
    plain = np.asarray(value)
    return (plain.astype(np.float64) if plain.dtype.kind == "O" else plain).tolist()
