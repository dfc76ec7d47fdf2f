"""What a specification says of its settings: their meanings, choices and defaults."""

from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from cpuestd.spec.signatures import attribute_docstrings


def meanings(spec: type[BaseModel]) -> dict[str, str]:
    written = attribute_docstrings(spec)
    return {name: written.get(name) or field.description or "" for name, field in spec.model_fields.items()}


def options(annotation: Any) -> list[Any]:
    """The members of a union, without their validators."""
    if get_origin(annotation) is Annotated:
        return options(get_args(annotation)[0])
    is_union = get_origin(annotation) in (Union, UnionType)
    return [one for part in get_args(annotation) for one in options(part)] if is_union else [annotation]


def choices(annotation: Any) -> tuple[str, ...]:
    return tuple(str(value) for one in options(annotation) if get_origin(one) is Literal for value in get_args(one))


def is_list(annotation: Any) -> bool:
    return any(get_origin(one) is tuple and get_args(one)[-1] is ... for one in options(annotation))
