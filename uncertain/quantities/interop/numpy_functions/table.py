"""The table of implementations, and what they all use."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ....graph import Node, value_of
from ....graph.operations import POSITIVE
from ...array import UncertainArray, from_node, result_of
from ...coercion import UNCERTAIN, kind_of, operand

Function: TypeAlias = Callable[..., Any]
_F = TypeVar("_F", bound=Function)
FUNCTIONS: dict[Function, Function] = {}


def implements(*numpy_functions: Function) -> Callable[[_F], _F]:
    def register(implementation: _F) -> _F:
        FUNCTIONS.update(dict.fromkeys(numpy_functions, implementation))
        return implementation

    return register


def estimates(value: object) -> Any:
    return value_of(operand(value))


def lifted(value: object) -> Any:
    """Anything numeric as a quantity or an uncertain array."""
    if isinstance(value, UncertainArray):
        return value
    node = operand(value)
    return from_node(node) if isinstance(node, Node) else result_of(POSITIVE, node)


def is_uncertain(value: object) -> bool:
    return isinstance(operand(value), Node)


def numeric(value: object) -> Any:
    """As `lifted`, but plain numbers stay plain."""
    return lifted(value) if is_uncertain(value) else estimates(value)


def require_plain(function: Function, *args: object, **options: object) -> None:
    """For the arguments that steer a function, such as indices and counts."""
    for name, value in [*(("index or count", arg) for arg in args), *options.items()]:
        if kind_of(value) in UNCERTAIN:
            raise unsupported(f"{function.__name__} with an uncertain {name}")


def require_own_dtype(name: str, dtype: Any) -> None:
    """A dtype may say what holds anyway: the elements are objects, worked out in floats."""
    if dtype is not None and np.dtype(dtype) not in (object, float):
        raise unsupported(f"{name} with dtype={np.dtype(dtype)}")


def unsupported(name: str, owner: str = "numpy's ") -> TypeError:
    return TypeError(
        f"{owner}{name} is not supported for uncertain numbers: use uncertain.wrap, or apply it "
        "to the estimates (.n) or the means if the uncertainty may be dropped"
    )
