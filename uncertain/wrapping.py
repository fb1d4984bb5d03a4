"""Any Python function on quantities: `wrap`, and `solve` for implicit models."""

import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from . import checks
from .arrays import UncertainArray, holder, operand, result_of
from .checks import Array
from .numerics import plain
from .propagation.array_operations import Gather
from .propagation.calls import Call
from .propagation.graph import Node, make, value_of
from .propagation.roots import Root
from .quantity import UncertainQuantity, exact, refuse_foreign


class _Hole:
    """The place of an uncertain argument."""

    def __init__(self, position: int) -> None:
        self.position = position


def _mapped(function: Callable[[Any], Any], value: Any) -> Any:
    """Apply `function` to the leaves of nested lists, tuples and dicts."""
    if type(value) is dict:
        return {key: _mapped(function, item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)([_mapped(function, item) for item in value])
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make([_mapped(function, item) for item in value])
    return function(value)


def _leaves(value: Any) -> list[Any]:
    found: list[Any] = []
    _mapped(found.append, value)
    return found


class _Bound:
    """A function with its plain arguments filled in, and its outputs laid out as one array."""

    def __init__(
        self, f: Callable[..., Any], args: Any, keywords: dict[str, Any], nodes: list[Node]
    ) -> None:
        """Adds the uncertain arguments to `nodes`."""

        def punch(value: Any) -> Any:
            refuse_foreign(value)
            objects = isinstance(value, np.ndarray) and value.dtype == object
            if isinstance(value, UncertainQuantity | UncertainArray) or (
                objects and any(isinstance(item, Node) for item in value.flat)
            ):
                nodes.append(operand(value))
                return _Hole(len(nodes) - 1)
            # The function runs again later, when the caller may have changed the array.
            return value.copy() if isinstance(value, np.ndarray) else value

        self.f, self.args, self.keywords = f, _mapped(punch, list(args)), _mapped(punch, keywords)
        self.shape: tuple[int, ...] = ()
        self.partials: dict[int, Callable[..., Any]] = {}
        self.simple = not keywords and [
            getattr(a, "position", None) if type(a) is _Hole else None for a in self.args
        ] == list(range(len(self.args)))

    def raw(self, values: Sequence[Any], function: Callable[..., Any] | None = None) -> Any:
        values = [value.copy() if type(value) is np.ndarray else value for value in values]
        if self.simple:
            return (function or self.f)(*values)
        args, keywords = self._filled(values)
        return (function or self.f)(*args, **keywords)

    def _filled(self, values: Sequence[Any]) -> Any:
        return _mapped(
            lambda a: values[a.position] if type(a) is _Hole else a, (self.args, self.keywords)
        )

    def __call__(self, *values: Any) -> Any:
        result = self.raw(values)
        return result if type(result) is float and not self.shape else self.laid_out(result)

    def laid_out(self, result: Any) -> Array:
        leaves = [_real(leaf) for leaf in _leaves(result)]
        if not self.shape:
            (only,) = leaves
            return only
        if sum(leaf.size for leaf in leaves) == self.shape[0]:
            return np.concatenate([leaf.ravel() for leaf in leaves])
        count = max(leaf.shape[-1] for leaf in leaves if leaf.ndim)  # arrays of draws
        rows = [
            leaf.reshape(-1, count) if leaf.ndim else np.full((1, count), leaf) for leaf in leaves
        ]
        return np.concatenate(rows)

    def describe(self, values: Sequence[Any]) -> str:
        args, keywords = self._filled(values)
        shown = [*map(repr, args), *(f"{key}={value!r}" for key, value in keywords.items())]
        return f"{getattr(self.f, '__name__', 'f')}({', '.join(shown)})"

    def known_partial(self, position: int, values: Sequence[Any]) -> Any:
        partial = self.partials.get(position)
        return None if partial is None else self.laid_out(self.raw(values, partial))


def _real(leaf: Any) -> Array:
    if isinstance(leaf, UncertainQuantity | UncertainArray):
        raise TypeError(
            "the function returned an uncertain number: pass every quantity that it uses as an argument"
        )
    if np.iscomplexobj(leaf):
        return np.where(np.imag(leaf) == 0, np.real(leaf), np.nan)
    return checks.floats("the function's result", leaf)


def wrap(
    f: Callable[..., Any],
    derivatives_args: Iterable[Callable[..., Any] | None] | None = None,
    derivatives_kwargs: dict[str, Callable[..., Any] | None] | None = None,
) -> Callable[..., Any]:
    """A version of `f` that takes quantities, and returns one for each number that `f` returns.

    `f` may be vectorised or take floats only. Derivatives that are not given are numerical.
    """
    if not callable(f):
        raise TypeError(f"f must be a function, not {type(f).__name__}")
    by_position = list(itertools.islice(derivatives_args or (), 256))
    by_name = dict(zip(_parameter_names(f), by_position)) | (derivatives_kwargs or {})

    @functools.wraps(f)
    def wrapped(*args: Any, **keywords: Any) -> Any:
        nodes: list[Node] = []
        bound = _Bound(f, args, keywords, nodes)
        if not nodes:
            return f(*args, **keywords)
        given = [
            *zip(bound.args, by_position),
            *((v, by_name.get(k)) for k, v in bound.keywords.items()),
        ]
        bound.partials = {a.position: d for a, d in given if type(a) is _Hole and d is not None}
        values = [node._value for node in nodes]
        with np.errstate(all="ignore"):
            result = bound.raw(values)
        single = isinstance(result, numbers.Number) or (
            isinstance(result, np.ndarray) and not result.ndim
        )
        bound.shape = () if single else (sum(_real(leaf).size for leaf in _leaves(result)),)
        estimate = bound.laid_out(result)
        if not np.isfinite(estimate).all() and all(np.isfinite(value).all() for value in values):
            raise ValueError(f"{bound.describe(values)} is undefined at the estimate")
        node = make(Node, Call(bound), tuple(nodes), plain(estimate))
        if single:
            return holder(node)
        positions = iter(range(bound.shape[0]))
        return _mapped(lambda leaf: _output(node, positions, np.shape(leaf)), result)

    return wrapped


def _output(node: Node, positions: Iterator[int], shape: tuple[int, ...]) -> Any:
    return result_of(Gather(np.fromiter(positions, np.intp, math.prod(shape)).reshape(shape)), node)


def _parameter_names(f: Callable[..., Any]) -> list[str]:
    code = getattr(f, "__code__", None)
    return list(code.co_varnames[: code.co_argcount]) if code else []


def solve(f: Callable[..., Any], guess: Any, args: Any = ()) -> UncertainQuantity:
    """The y near `guess` with f(y, *args) = 0, which stays dependent on `args`."""
    start = checks.finite("guess", value_of(guess))
    nodes: list[Node] = []
    bound = _Bound(
        f, [exact(start), *(args if isinstance(args, tuple | list) else [args])], {}, nodes
    )
    values = [node._value for node in nodes[1:]]
    with np.errstate(all="ignore"):
        if np.ndim(bound.laid_out(bound.raw([start, *values]))):
            raise TypeError("f must return one number")
    root = Root(bound, start).estimate(*values)
    if math.isnan(root):
        raise ValueError(
            f"f has no root that could be found from the guess {start}, at the estimates"
        )
    return (
        make(UncertainQuantity, Root(bound, root), tuple(nodes[1:]), root)
        if values
        else exact(root)
    )
