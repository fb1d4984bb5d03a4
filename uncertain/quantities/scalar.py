"""The number that users hold. It records operations, and hands questions to `answers`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, overload

import numpy as np

from .. import answers, quantities
from ..base import Array, Bools, Floats, Real, Reals, Reduced, Seed, Value, checks, config
from ..base.numerics import ndtr, plain
from ..base.pickling import restore, restores
from ..base.types import AtPoints, AtProbabilities, Dof, Many, Name, One, Overloads
from ..formats.formatting import format_median, format_pair
from ..graph import Independent, Node, Source, apply, make, operations, recast, value_of
from ..graph.operations import ADD, DIVIDE, MULTIPLY, POWER, SUBTRACT, Elementwise
from ..laws import NORMAL, MixtureLaw
from ..mixture import Mixture
from .coercion import Kind, kind_of
from .numpy_hooks import NumPyHooks, UfuncMethods
from .results import Diagnostics, Gum

_new = object.__new__
# Arrays are built on this module, so it names their class without importing it.
_Array: TypeAlias = "quantities.array.UncertainArray"


class _Operator(Overloads, Protocol[One, Many]):
    @overload
    def __call__(self, other: Scalar, /) -> One: ...
    @overload
    def __call__(self, other: Array | _Array, /) -> Many: ...


def _operators(name: str, op: Elementwise) -> tuple[_Arithmetic, _Arithmetic]:
    def forward(self: UncertainQuantity, other: object) -> object:
        return _combine(op, self, other)

    def reflected(self: UncertainQuantity, other: object) -> object:
        return _combine(op, other, self)

    forward.__name__, reflected.__name__ = f"__{name}__", f"__r{name}__"
    return _Arithmetic.of(forward), _Arithmetic.of(reflected)


_Arithmetic: TypeAlias = _Operator["UncertainQuantity", _Array]
_Comparison: TypeAlias = _Operator[bool, Bools]


@restores("quantity")
class UncertainQuantity(Node, NumPyHooks, UfuncMethods):
    """A number with a whole distribution. Called directly, it makes a normal input."""

    __slots__ = ()
    __array_priority__ = 15
    _pickled_as = "quantity"
    _value: float
    __ne__: _Comparison  # type: ignore[assignment]

    def __init__(self, mean: Real, std: Real, name: Name = None, dof: Dof = None) -> None:
        mean, std = checks.finite("mean", mean), checks.non_negative("std", std)
        source = Independent(NORMAL, mean, std, checks.degrees_of_freedom(dof))
        source.tags[None] = checks.label(name)
        self._op, self._args, self._value, self._cache = None, (source, None), mean, None

    # The four commonest operators are spelled out: one more call would double their time.

    @_Arithmetic.of
    def __add__(self, other: object) -> object:
        q = _new(UncertainQuantity)
        if isinstance(other, UncertainQuantity):
            q._value = self._value + other._value
        elif type(other) is float:
            q._value = self._value + other
        else:
            return _combine(ADD, self, other)
        q._op, q._args, q._cache = ADD, (self, other), None
        return q

    @_Arithmetic.of
    def __sub__(self, other: object) -> object:
        q = _new(UncertainQuantity)
        if isinstance(other, UncertainQuantity):
            q._value = self._value - other._value
        elif type(other) is float:
            q._value = self._value - other
        else:
            return _combine(SUBTRACT, self, other)
        q._op, q._args, q._cache = SUBTRACT, (self, other), None
        return q

    @_Arithmetic.of
    def __mul__(self, other: object) -> object:
        q = _new(UncertainQuantity)
        if isinstance(other, UncertainQuantity):
            q._value = self._value * other._value
        elif type(other) is float:
            q._value = self._value * other
        else:
            return _combine(MULTIPLY, self, other)
        q._op, q._args, q._cache = MULTIPLY, (self, other), None
        return q

    @_Arithmetic.of
    def __truediv__(self, other: object) -> object:
        q = _new(UncertainQuantity)
        if isinstance(other, UncertainQuantity):
            q._value = self._value / other._value
        elif type(other) is float:
            q._value = self._value / other
        else:
            return _combine(DIVIDE, self, other)
        q._op, q._args, q._cache = DIVIDE, (self, other), None
        return q

    __radd__, __rsub__ = _operators("add", ADD)[1], _operators("sub", SUBTRACT)[1]
    __rmul__, __rtruediv__ = _operators("mul", MULTIPLY)[1], _operators("truediv", DIVIDE)[1]
    __pow__, __rpow__ = _operators("pow", POWER)
    __mod__, __rmod__ = _operators("mod", operations.REMAINDER)
    __floordiv__, __rfloordiv__ = _operators("floordiv", operations.FLOOR_DIVIDE)

    def __neg__(self) -> UncertainQuantity:
        return make(UncertainQuantity, operations.NEGATIVE, (self,), -self._value)

    def __pos__(self) -> UncertainQuantity:
        return self

    def __abs__(self) -> UncertainQuantity:
        return make(UncertainQuantity, operations.ABSOLUTE, (self,), abs(self._value))

    def __float__(self) -> float:
        if (self._op is None and self.gum.u != 0) or answers.mean_and_std(self)[1] != 0:
            raise TypeError(
                "an uncertain quantity has no single float value: take .mean (or .n), or use "
                "np.sin or umath.sin in place of math.sin to keep the uncertainty"
            )
        return self._value

    # Order goes by the estimates. Equality means the same random variable.

    @_Comparison.of
    def __lt__(self, other: object) -> object:
        return self._value < value_of(other)

    @_Comparison.of
    def __gt__(self, other: object) -> object:
        return self._value > value_of(other)

    @_Comparison.of
    def __le__(self, other: Scalar | Array) -> object:
        return (self < other) | (self == other)

    @_Comparison.of
    def __ge__(self, other: Scalar | Array) -> object:
        return (self > other) | (self == other)

    @_Comparison.of
    def __eq__(self, other: object) -> object:  # type: ignore[override]
        if isinstance(other, UncertainQuantity):
            return answers.same(self, other)
        if isinstance(other, numbers.Real):
            return self._value == other and answers.same(self, exact(float(other)))
        return NotImplemented

    def __hash__(self) -> int:
        return hash(answers.fingerprint(self))

    def __bool__(self) -> bool:
        return self != 0

    # The real distribution.

    @property
    def mean(self) -> float:
        return answers.moment(self, 0)

    @property
    def std(self) -> float:
        return answers.moment(self, 1)

    @property
    def var(self) -> float:
        return (std := self.std) * std

    @property
    def skewness(self) -> float:
        return answers.moment(self, 2)

    @property
    def excess_kurtosis(self) -> float:
        return answers.moment(self, 3)

    @property
    def median(self) -> float:
        return self.ppf(0.5)

    def _at(self, at: Array, question: Callable[[answers.Distribution, Array], Array]) -> Value:
        result, known = np.full(at.shape, np.nan), ~np.isnan(at)
        result[known] = question(answers.distribution_of(self), at[known])
        return plain(result)

    @AtPoints.of
    def pdf(self, x: Real | Reals) -> Value:
        return self._at(checks.floats("x", x), lambda d, x: d.law().pdf(x))

    @AtPoints.of
    def cdf(self, x: Real | Reals) -> Value:
        return self._at(checks.floats("x", x), lambda d, x: d.tails(x, upper=False))

    @AtPoints.of
    def sf(self, x: Real | Reals) -> Value:
        """P(X > x), with its digits where 1 − cdf has none."""
        return self._at(checks.floats("x", x), lambda d, x: d.tails(x, upper=True))

    @AtProbabilities.of
    def ppf(self, p: Real | Reals) -> Value:
        return self._at(checks.probabilities("p", p), lambda d, p: d.law().ppf(p))

    def interval(self, p: float = 0.95, shortest: bool = False) -> tuple[float, float]:
        """A coverage interval with equal tails, or else the shortest one."""
        return answers.distribution_of(self).interval(checks.probability("p", p), shortest)

    def prob(self, low: Real | None = None, high: Real | None = None) -> float:
        """P(low ≤ X ≤ high); None leaves a side open."""
        return answers.distribution_of(self).between(*checks.ordered(low, high))

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """`n` independent draws. For joint draws of several quantities, see `uncertain.sample`."""
        return answers.draw_rows([self], checks.integer("n", n, 0), config.generator(seed))[:, 0]

    @property
    def mixture(self) -> Mixture:
        return answers.distribution_of(self).mixture()

    @property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics(*answers.distribution_of(self).diagnose())

    def compact(self) -> UncertainQuantity:
        """A new, independent input with this quantity's mixture and no history."""
        return from_source(source_of_mixture(self.mixture))

    # First order.

    @property
    def gum(self) -> Gum:
        return Gum(self._value, answers.standard_uncertainty(self), self)

    @property
    def nominal_value(self) -> float:
        return self._value

    n = nominal_value

    @property
    def std_dev(self) -> float:
        return answers.checked_uncertainty(self)

    @std_dev.setter
    def std_dev(self, value: float) -> None:
        raise AttributeError(
            "std_dev cannot be assigned, as quantities are immutable: make a new one with "
            "ufloat(x.n, new_std_dev) and compute the results again"
        )

    s = std_dev

    @property
    def derivatives(self) -> dict[UncertainQuantity, float]:
        """The partial derivative by each input, at the estimates; 0 for any other key."""
        slopes = answers.derivatives_by_input(self)
        return _Derivatives((quantity_of(node), slope) for node, slope in slopes)

    def error_components(self) -> dict[UncertainQuantity, float]:
        """Each input's part of `.s`; their squares add up to its square."""
        return {quantity_of(node): part for node, part in answers.error_components_by_input(self)}

    @overload
    def std_score(self, value: Real) -> float: ...
    @overload
    def std_score(self, value: UncertainQuantity) -> UncertainQuantity: ...
    @overload
    def std_score(self, value: Array) -> Floats: ...
    def std_score(self, value: Scalar | Array) -> object:
        if (u := self.std_dev) == 0:
            raise ValueError("the standard deviation is zero, so there is no standard score")
        return (value - self._value) / u

    @property
    def tag(self) -> Any:
        """An input's name. A result has none."""
        return self._args[0].tag(self._args[1]) if self._op is None else None

    @tag.setter
    def tag(self, tag: object) -> None:
        if self._op is not None:
            raise AttributeError("only an input has a tag; this quantity is a result")
        self._args[0].tags[self._args[1]] = tag

    # Text.

    def __format__(self, format_spec: str) -> str:
        mean, std = answers.mean_and_std(self)
        if std == math.inf and answers.distribution_of(self).has_quantiles:
            answers.distribution_of(self).moments()
            return format_median(*self.ppf(ndtr(np.array([-1.0, 0.0, 1.0]))))
        mean = self.mean if mean == mean else self._value
        if mean < 0 and -mean < min(4 * (answers.noise_in_mean(self) or 0), 1e-3 * std):
            mean = 0.0  # no "-0.0" from the noise of sampling
        return format_pair(mean, std, format_spec)

    def format(self, format_spec: str) -> str:
        return self.__format__(format_spec)

    def __str__(self) -> str:
        return self.__format__("")

    def __repr__(self) -> str:
        """All digits where they are exact, and never the noise of sampling."""
        mean, std = answers.mean_and_std(self)
        sampled = answers.noise_in_mean(self) is not None
        text = str(self) if sampled or std == math.inf else f"{mean!r}+/-{std or 0!r}"
        return text if self.tag is None else f"< {self.tag} = {text} >"


Scalar: TypeAlias = Real | UncertainQuantity


@restores("variable")
class Variable(UncertainQuantity):
    """An input. Called directly it is `ufloat`: NaN passes as a missing value."""

    __slots__ = ()
    _pickled_as = "variable"

    def __init__(self, value: Real, std_dev: Real, tag: object = None) -> None:
        if type(value) is not float or type(std_dev) is not float:
            value = checks.number("nominal_value", value)
            std_dev = checks.number("std_dev", std_dev)
        if std_dev < 0 or std_dev == math.inf or abs(value) == math.inf:
            checks.non_negative("std_dev", std_dev if std_dev == std_dev else 0.0)
            checks.finite("nominal_value", value)
        source = Independent(NORMAL, value, std_dev)
        if tag is not None:
            source.tags[None] = tag
        self._op, self._args, self._value, self._cache = None, (source, None), value, None


@restores("derivatives")
class _Derivatives(dict[UncertainQuantity, float]):
    def __reduce__(self) -> Reduced:
        return restore, ("derivatives", list(self.items()))

    def __missing__(self, key: object) -> float:
        return 0.0


def _combine(op: Elementwise, left: Any, right: Any) -> object:
    """A binary operation with a quantity on at least one side."""
    on_left = isinstance(left, UncertainQuantity)
    other = right if on_left else left
    if not (type(other) is float or isinstance(other, UncertainQuantity)):
        if type(other) is not int and (kind := kind_of(other)) is not Kind.NUMBER:
            if op is DIVIDE and on_left and hasattr(other, "dimensionality"):
                return left * other**-1  # a pint unit divides only the numbers that it knows
            by_numpy = kind is Kind.NDARRAY or isinstance(other, np.ndarray)
            return op.evaluate(left, right) if by_numpy else NotImplemented
        left, right = (left, float(other)) if on_left else (float(other), right)
    x = left if type(left) is float else left._value
    y = right if type(right) is float else right._value
    q = _new(UncertainQuantity)
    q._value = op.value(x, y) if op is POWER else op.scalar(x, y)
    q._op, q._args, q._cache = op, (left, right), None
    return q


def exact(value: float) -> UncertainQuantity:
    return apply(UncertainQuantity, operations.POSITIVE, value)


def quantity_of(node: Node) -> UncertainQuantity:
    """A scalar node as the class that users hold."""
    if isinstance(node, UncertainQuantity):
        return node
    return recast(Variable if node._op is None else UncertainQuantity, node)


def as_quantity(name: str, value: Any) -> UncertainQuantity:
    """A quantity as it is, and a plain number as an exact one."""
    if (kind := kind_of(value)) not in (Kind.QUANTITY, Kind.NUMBER):
        raise TypeError(f"{name} must be a quantity or a number, not {type(value).__name__}")
    return value if kind is Kind.QUANTITY else exact(float(value))


def as_quantities(name: str, values: object) -> list[UncertainQuantity]:
    if isinstance(values, str | dict) or not hasattr(values, "__iter__"):
        raise TypeError(f"{name} must be a list of quantities, not {type(values).__name__}")
    return [as_quantity(f"each of {name}", value) for value in values]


def from_source(source: Source, name: str | None = None) -> UncertainQuantity:
    if name is not None:
        source.tags[None] = checks.label(name)
    return make(Variable, None, (source, None), source.estimate)


def members_of(source: Source) -> list[UncertainQuantity]:
    estimates = source.estimate.tolist()
    return [make(Variable, None, (source, i), value) for i, value in enumerate(estimates)]


def source_of_mixture(mixture: Mixture, dof: float = math.inf) -> Independent:
    if len(mixture) == 1 or mixture.std == 0:
        return Independent(NORMAL, mixture.mean, mixture.std, dof)
    return Independent(MixtureLaw(mixture), 0.0, 1.0, dof)
