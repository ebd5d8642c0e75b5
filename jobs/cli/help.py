"""Makes `--help` say what a value is in a user's words, where Typer would give its Python type."""

from typing import Any

from typer.core import TyperArgument, TyperOption

_WORDS = {"bool": "", "str": "TEXT", "int": "NUMBER", "float": "NUMBER", "%Y-%m-%d": "YYYY-MM-DD"}
_WORDS |= dict.fromkeys(("Path", "path", "file", "directory"), "PATH")


def _kind_of_value(parameter: Any, ctx: Any) -> str:
    if isinstance(parameter, TyperOption) and parameter.metavar is not None:
        return parameter.metavar
    name = (
        parameter.display_type(ctx).strip("<>").removeprefix("list[").removesuffix("]").removesuffix(" range")
    )
    return _WORDS.get(name, name)


def use_plain_words() -> None:
    """Typer has no setting for this, and adds options of its own, so its classes are changed."""
    for kind in (TyperArgument, TyperOption):
        kind.display_type_rich = _kind_of_value  # type: ignore[method-assign,assignment]
