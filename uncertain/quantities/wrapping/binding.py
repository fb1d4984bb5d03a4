"""A user's function with its plain arguments filled in, and its outputs laid out as one array."""

import contextlib
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...base import Array, Value, checks, pickled_as
from ...graph import Node
from ..coercion import UNCERTAIN, Kind, kind_of, operand

Function = Callable[..., object]


@pickled_as("placeholder")
class Placeholder:
    """The place of an uncertain argument."""

    def __init__(self, position: int) -> None:
        self.position = position


def mapped(function: Callable[[Any], object], value: Any) -> Any:
    """Apply `function` to the leaves of nested lists, tuples and dicts."""
    if type(value) is dict:
        return {key: mapped(function, item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)([mapped(function, item) for item in value])
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make([mapped(function, item) for item in value])
    return function(value)


def real_leaves(result: object) -> list[Array]:
    """The numbers in what a function returned; a complex one is undefined."""
    leaves: list[Any] = []
    mapped(leaves.append, result)
    if any(kind_of(leaf) in UNCERTAIN for leaf in leaves):
        raise TypeError(
            "the function returned an uncertain number: pass each quantity it uses as an argument"
        )
    return [
        np.where(np.imag(leaf) == 0, np.real(leaf), np.nan)
        if np.iscomplexobj(leaf)
        else checks.floats("the function's result", leaf)
        for leaf in leaves
    ]


@pickled_as("bound function")
class BoundFunction:
    """Adds the uncertain arguments to `nodes`; a call then takes one value for each of them."""

    def __init__(self, f: Function, args: Any, keywords: dict[str, Any], nodes: list[Node]) -> None:
        def replaced(value: Any) -> object:
            kind = kind_of(value)
            objects = kind is Kind.NDARRAY and value.dtype == object
            if kind in UNCERTAIN or (objects and any(isinstance(v, Node) for v in value.flat)):
                nodes.append(operand(value))
                return Placeholder(len(nodes) - 1)
            # The function runs again later, when the caller may have changed the array.
            return value.copy() if isinstance(value, np.ndarray) else value

        self.f = f
        self.args, self.keywords = mapped(replaced, list(args)), mapped(replaced, keywords)
        self.shape: tuple[int, ...] = ()
        self.partials: dict[int, Function] = {}
        self._only_holes = not keywords and all(type(arg) is Placeholder for arg in self.args)
        self._as_it_was: Function | None = _snapshot(f)
        self._first: tuple[Sequence[Value], Any] = ((), None)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_as_it_was": None}

    def raw(self, values: Sequence[Value], function: Function | None = None) -> Any:
        values = [value.copy() if type(value) is np.ndarray else value for value in values]
        args, keywords = (values, {}) if self._only_holes else self._filled(values)
        return (function or self.f)(*args, **keywords)

    def _filled(self, values: Sequence[Value]) -> Any:
        def filled(arg: object) -> object:
            return values[arg.position] if type(arg) is Placeholder else arg

        return mapped(filled, (self.args, self.keywords))

    def __call__(self, *values: Value) -> Any:
        result = self.raw(values)
        return result if type(result) is float and not self.shape else self.laid_out(result)

    def laid_out(self, result: object) -> Array:
        leaves = real_leaves(result)
        if not self.shape:
            (only,) = leaves
            return only
        if sum(leaf.size for leaf in leaves) == self.shape[0]:
            return np.concatenate([leaf.ravel() for leaf in leaves])
        count = max(leaf.shape[-1] for leaf in leaves if leaf.ndim)  # arrays of draws
        return np.concatenate(
            [leaf.reshape(-1, count) if leaf.ndim else np.full((1, count), leaf) for leaf in leaves]
        )

    def describe(self, values: Sequence[Value]) -> str:
        args, keywords = self._filled(values)
        shown = [*map(repr, args), *(f"{key}={value!r}" for key, value in keywords.items())]
        return f"{getattr(self.f, '__name__', 'f')}({', '.join(shown)})"

    def known_partial(self, position: int, values: Sequence[Value]) -> Array | None:
        partial = self.partials.get(position)
        return None if partial is None else self.laid_out(self.raw(values, partial))

    def remember(self, values: Sequence[Value], result: Array) -> None:
        self._first = (values, result)

    @np.errstate(all="ignore")
    def check_unchanged(self) -> None:
        """The function runs long after it was called, perhaps with a loop variable moved on."""
        values, first = self._first

        def agree(a: Value, b: Value) -> bool:
            return np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True)

        if agree(now := self(*values), first) or not agree(now, self(*values)):
            return  # unchanged; or random, as a simulation may be
        if self._as_it_was and agree(self.laid_out(self.raw(values, self._as_it_was)), first):
            self.f = self._as_it_was
            return
        raise ValueError(
            f"{self.describe(values)} no longer gives what it gave when it was called: something "
            "that it reads has changed. Pass that as an argument"
        )


def _snapshot(f: object) -> Function | None:
    """A copy of a plain function whose outside names keep the values that they have now."""
    if type(f) is not types.FunctionType:
        return None
    codes, names = [f.__code__], {"__builtins__", "__name__"}
    for code in codes:
        names.update(code.co_names)
        codes += [inner for inner in code.co_consts if type(inner) is types.CodeType]
    outside = {name: f.__globals__[name] for name in names if name in f.__globals__}
    with contextlib.suppress(ValueError):  # a name that is not yet bound
        cells = tuple(types.CellType(cell.cell_contents) for cell in f.__closure__ or ())
        copy = types.FunctionType(f.__code__, outside, f.__name__, f.__defaults__, cells)
        copy.__kwdefaults__ = f.__kwdefaults__
        return copy
    return None
