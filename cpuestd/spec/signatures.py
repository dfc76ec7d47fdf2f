"""Keyword settings that an editor and `help` can show, and a refusal for an argument of the wrong kind."""

import ast
import functools
import inspect
import itertools
import sys
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from data_schemas.errors import SpecError
from data_schemas.specification import Spec

_F = TypeVar("_F", bound=Callable[..., Any])


def attribute_docstrings(kind: type) -> dict[str, str]:
    """The string under each annotated attribute of a class, and of those that it extends."""
    found: dict[str, str] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] in ("cpuestd", "assessment", "data_schemas"):
            found |= _docstrings_in(base.__module__).get(base.__name__, {})
    return found


@functools.cache
def _docstrings_in(module: str) -> dict[str, dict[str, str]]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {
        node.name: {
            ast.unparse(first.target): " ".join(str(second.value.value).split())
            for first, second in itertools.pairwise(node.body)
            if isinstance(first, ast.AnnAssign)
            and isinstance(second, ast.Expr)
            and isinstance(second.value, ast.Constant)
        }
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    }


def takes(keywords: type, spec: type[Spec]) -> Callable[[_F], _F]:
    """Show `**settings` as the `keywords`, with the defaults of `spec`, in the signature and the docstring."""

    def decorate(function: _F) -> _F:
        signature, meanings = inspect.signature(function), attribute_docstrings(keywords)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        for name, annotation in keywords.__annotations__.items():
            field = spec.model_fields[name]
            default = None if field.is_required() else field.get_default(call_default_factory=True, validated_data={})
            own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation))
        vars(function)["__signature__"] = signature.replace(parameters=[*own, signature.parameters["settings"]])
        lines = (
            f"{name}\n{textwrap.indent(textwrap.fill(meaning, 100), '    ')}" for name, meaning in meanings.items()
        )
        function.__doc__ = f"{inspect.getdoc(function)}\n\nOther Parameters\n----------------\n" + "\n".join(lines)
        return function

    return decorate


def require(value: object, kind: Any, wanted: str, remedy: str) -> None:
    if not isinstance(value, kind):
        raise SpecError(f"{wanted} is needed, but the argument is of type {type(value).__name__}.", remedy)
