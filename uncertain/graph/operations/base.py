"""What an operation declares of itself. The passes over a model know nothing else of it."""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, Self, TypeAlias

import numpy as np

from ...base import Array, Reduced, Storable, Value, restore, restores

Flags: TypeAlias = bool | np.bool_ | Array  # one, or one per element
Range: TypeAlias = tuple[Any, Any]  # low and high: floats, or arrays of them
Bounds: TypeAlias = Callable[[Callable[..., Array], Sequence[Array], bool], Array]

ELEMENTWISE: dict[str, "Elementwise"] = {}
UFUNCS: dict[np.ufunc, "Elementwise"] = {}
AS_NUMPY = ContextVar("as_numpy", default=False)  # an undefined element is then NaN, and no error


class Operation(Storable):
    """Draws lie along the last axis of every array that `evaluate` takes and returns."""

    name = ""
    arity: int | None = 1  # None for any number of arguments
    elementwise = False
    calls_user = False
    label: str | None = None  # of one that only gives its argument this name
    core = (
        0  # if not 0, it works on that many last axes of its argument, and the others are a stack
    )
    reduces = False  # whether it makes few elements out of many
    commutes = False
    kinked = False  # whether it has a kink or a step
    picks = False  # whether each result is one of the arguments' values, chosen by comparing
    cut = 0.0
    cost = 1  # per element and draw, in NumPy operations
    smooth: Callable[..., Flags] | None = None
    switch: Callable[..., Value] | None = None
    is_identity: Callable[[Value], bool] | None = None
    is_square: Callable[..., bool] | None = None
    weights: Callable[..., tuple[float, ...] | None] | None = None

    def value(self, *values: Value) -> Any:
        """The result for plain values. Raises where a float would."""
        raise NotImplementedError

    def evaluate(self, *draws: Value) -> Any:
        raise NotImplementedError

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        """Of the result, without working it out."""
        return np.broadcast_shapes(*shapes)

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return False

    def is_flat_somewhere(self, varying: Sequence[bool]) -> bool:
        """Whether it can turn a density into a point mass."""
        return self.calls_user

    def period(self, values: Sequence[Value], args: Sequence[int]) -> float:
        """For an angle that jumps at `cut`, by how much; else 0. `args` are places in `values`."""
        return 0.0

    def has_pole(self, values: Sequence[Value], varying: Sequence[bool]) -> bool:
        """Whether it may blow up, or refuse, at some finite value of the varying arguments."""
        return self.calls_user

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        """The range over a box, with low and high along the last axis.

        `same` says that all arguments are one variable, as in x·x.
        """
        return np.array([-math.inf, math.inf])


class Elementwise(Operation):
    """A function of numbers. What is not declared takes the cautious default.

    `partials(result, *arguments)`: one derivative per argument; None for a step function.
    `scalar`: the function for floats, where that is quicker or raises outside its domain.
    `smooth(*ranges)`: whether a polynomial can follow it over those ranges; None for nowhere.
    `switch(*arguments)`: for one that is linear on either side of the zero of this function.
    `picks`: for one whose result is one of its arguments, chosen by comparing.
    `linear(*varying)`: whether it is linear in the arguments that vary.
    `pole(*values)`: whether it can blow up, given the estimates of its arguments.
    `bounds`: how to find its range over a box; None if that may be anything.
    `angle`: its least value, where it jumps; and its period, given the arguments' estimates.
    `is_identity(second)`: whether that constant second argument leaves the first as it is.
    `is_square(same, *constants)`: whether it squares its first argument, given whether all are one
    variable, and the values of those that are constant (None for the others).
    `weights` and `remainder` open the shortcuts of `running_sums` and `remainder_bound` to it.
    """

    elementwise = True
    arity: int

    def __init__(
        self,
        name: str,
        evaluate: Callable[..., Any],
        partials: Callable[..., tuple[Any, ...]] | None,
        scalar: Callable[..., float] | None = None,
        smooth: Callable[..., Flags] | None = None,
        bounds: Bounds | None = None,
        *,
        arity: int | None = None,
        switch: Callable[..., Value] | None = None,
        picks: bool = False,
        linear: Callable[..., bool] | None = None,
        pole: Callable[..., Flags] | None = None,
        commutes: bool = False,
        angle: tuple[float, Callable[..., float]] | None = None,
        is_identity: Callable[[Value], bool] | None = None,
        is_square: Callable[..., bool] | None = None,
        weights: Callable[..., tuple[float, ...] | None] | None = None,
        remainder: Callable[..., float] | None = None,
    ) -> None:
        self.name, self.scalar = name, scalar or evaluate
        self.evaluate = evaluate  # type: ignore[method-assign]
        self.arity = arity or getattr(evaluate, "nin", None) or _count_arguments(evaluate)
        self.partials: Callable[..., tuple[Any, ...]] = partials or (lambda *_: (0.0,) * self.arity)
        self.smooth, self.bounds, self.switch = smooth, bounds, switch
        self.kinked = smooth is None or switch is not None
        self.picks, self.is_square = picks, is_square
        self.cut, self._period = angle or (0.0, lambda *_: 0.0)
        self.linear, self.pole, self.commutes = linear, pole, commutes
        self.is_identity, self.weights, self.remainder = is_identity, weights, remainder

    def declare(self, *other_ufuncs: np.ufunc) -> Self:
        """Make it known to archives and pickles by its name, and to NumPy if it is a ufunc."""
        ELEMENTWISE[self.name] = self
        ufuncs = [f for f in (self.evaluate, *other_ufuncs) if isinstance(f, np.ufunc)]
        UFUNCS.update(dict.fromkeys(ufuncs, self))
        return self

    def __reduce__(self) -> Reduced:
        return super().__reduce__() if self.stored_as else (restore, ("elementwise", self.name))

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return self.linear is not None and self.linear(*varying)

    def is_flat_somewhere(self, varying: Sequence[bool]) -> bool:
        return self.smooth is None or (self.kinked and not all(varying))

    def period(self, values: Sequence[Value], args: Sequence[int]) -> float:
        return self._period(*[values[arg] for arg in args])

    def has_pole(self, values: Sequence[Value], varying: Sequence[bool]) -> bool:
        return bool(self.pole and np.any(self.pole(*values))) and not self.is_linear(varying)

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        if self.bounds is None:
            return super().enclose(ranges, same)
        return self.bounds(self.evaluate, ranges, same)

    def value(self, *values: Value) -> Any:
        ends = type(values[0]) is float and type(values[-1]) is float
        if ends and (self.arity < 3 or all(type(value) is float for value in values)):
            try:
                return float(self.scalar(*values))
            except ValueError:
                at = ", ".join(map(repr, values))
                raise ValueError(f"{self.name}({at}) is undefined at the estimate") from None
        with np.errstate(all="ignore"):
            result = np.asarray(self.evaluate(*values), float)
        if not (np.isfinite(result).all() or AS_NUMPY.get()):
            arguments = np.broadcast_arrays(*values)
            broken = ~np.isfinite(result) & np.all(np.isfinite(arguments), axis=0)
            if broken.any():  # one such element raises the error of its scalar
                self.value(*[float(argument[broken][0]) for argument in arguments])
        return result

    estimate = value  # what the umath functions of 0.1.0 call, which cloudpickle stored as code


def _count_arguments(function: Callable[..., object]) -> int:
    if function.__code__.co_argcount not in (1, 2, 3):
        raise TypeError("an elementwise function takes one to three arguments")
    return function.__code__.co_argcount


@restores("elementwise")
def elementwise_named(name: str) -> Elementwise:
    return ELEMENTWISE[name]
