"""The base of every settings section, and how to find one's way among them."""

from collections.abc import Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)


def keys_of(type_: Any) -> dict[str, Any]:
    """The settings of a section with their types; nothing for any other type."""
    if get_origin(type_) is None and isinstance(type_, type) and issubclass(type_, BaseModel):
        return {field.alias or name: field.annotation for name, field in type_.model_fields.items()}
    return {}


def type_at(type_: Any, path: Sequence[str]) -> Any:
    """The type of the setting at `path` below `type_`, or None if there is none."""
    while get_origin(type_) in (Annotated, Union, UnionType):
        type_ = next(choice for choice in get_args(type_) if choice is not NoneType)
    if not path:
        return type_
    if get_origin(type_) is dict:
        return type_at(get_args(type_)[1], path[1:])
    if get_origin(type_) in (list, tuple):
        return type_at(get_args(type_)[0], path)
    return type_at(keys_of(type_).get(path[0]), path[1:])
