"""A Typer whose help names no Python types, as recent releases do beside switches and arguments."""

from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup


class _Plain:
    def get_params(self, context: Any) -> list[Any]:
        parameters = super().get_params(context)  # type: ignore[misc]
        for parameter in parameters:
            argument = isinstance(parameter, TyperArgument)
            if argument or parameter.is_flag:
                parameter.display_type_rich = lambda ctx: None
            if argument and parameter.metavar and parameter.required:  # else it reads {INPUT...}...
                parameter.get_usage_pieces = lambda ctx, name=parameter.metavar: [name]
        return parameters


class _Command(_Plain, TyperCommand):
    pass


class _Group(_Plain, TyperGroup):
    pass


class App(typer.Typer):
    """The commands, with plain help."""

    def __init__(self, **options: Any) -> None:
        super().__init__(cls=_Group, **options)

    def command(self, name: str | None = None, **options: Any) -> Any:
        """Return a decorator that adds a command."""
        return super().command(name, cls=_Command, **options)
