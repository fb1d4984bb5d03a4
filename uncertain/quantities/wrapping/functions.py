"""Any Python function on quantities: `wrap`, and `solve` for implicit models."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ...base import checks
from ...base.numerics import plain
from ...graph import Node, make, value_of
from ...graph.operations import Call, Gather, Implicit
from ..array import from_node, result_of
from ..scalar import UncertainQuantity, exact
from .binding import BoundFunction, Placeholder, mapped, real_leaves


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
        bound = BoundFunction(f, args, keywords, nodes)
        if not nodes:
            return f(*args, **keywords)
        given = list(zip(bound.args, by_position))
        given += [(arg, by_name.get(name)) for name, arg in bound.keywords.items()]
        bound.partials = {arg.position: d for arg, d in given if type(arg) is Placeholder and d}
        return _results(bound, nodes)

    return wrapped


def _results(bound: BoundFunction, nodes: list[Node]) -> Any:
    """Quantities, arranged as the function arranges its numbers."""
    values = [node._value for node in nodes]
    with np.errstate(all="ignore"):
        result = bound.raw(values)
    size = sum(leaf.size for leaf in real_leaves(result))
    single = not isinstance(result, dict | list | tuple) and np.ndim(result) == 0
    bound.shape = () if single else (size,)
    estimate = bound.laid_out(result)
    if not np.isfinite(estimate).all() and all(np.isfinite(value).all() for value in values):
        raise ValueError(f"{bound.describe(values)} is undefined at the estimate")
    bound.remember(values, estimate)
    node, positions = make(Node, Call(bound), tuple(nodes), plain(estimate)), iter(range(size))
    return (
        from_node(node) if single else mapped(lambda leaf: _output(node, positions, leaf), result)
    )


def _output(node: Node, positions: Iterator[int], leaf: Any) -> Any:
    index = np.fromiter(positions, np.intp, np.size(leaf))
    return result_of(Gather(index.reshape(np.shape(leaf))), node)


def _parameter_names(f: Callable[..., Any]) -> list[str]:
    code = getattr(f, "__code__", None)
    return list(code.co_varnames[: code.co_argcount]) if code else []


def solve(f: Callable[..., Any], guess: Any, args: Any = ()) -> UncertainQuantity:
    """The y near `guess` with f(y, *args) = 0, which stays dependent on `args`."""
    start = checks.finite("guess", value_of(guess))
    nodes: list[Node] = []
    others = args if isinstance(args, tuple | list) else [args]
    bound = BoundFunction(f, [exact(start), *others], {}, nodes)
    values = [node._value for node in nodes[1:]]
    with np.errstate(all="ignore"):
        residuals = real_leaves(bound.raw([start, *values]))
    if [leaf.shape for leaf in residuals] != [()]:
        raise TypeError("f must return one number")
    bound.remember([start, *values], residuals[0])
    if math.isnan(root := Implicit(bound, start).value(*values)):
        raise ValueError(
            f"at the estimates, f has no root that can be found from the guess {start}"
        )
    if not values:
        return exact(root)
    return make(UncertainQuantity, Implicit(bound, root), tuple(nodes[1:]), root)
