"""The names of types that signatures share."""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, Self, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
Reals: TypeAlias = Array | Sequence[Real] | Sequence[Sequence[Real]] | Sequence[Array]
Data: TypeAlias = ArrayLike | Reals | Iterator[ArrayLike]  # plain numbers, in any container
Point: TypeAlias = Real | Sequence[Real]
Rows: TypeAlias = Sequence[Sequence[Real]] | Sequence[Array]
Value: TypeAlias = float | Array  # of a scalar node, or of an array node
Seed: TypeAlias = "int | np.random.Generator | None"  # as text, since np.random loads late
FilePath: TypeAlias = str | os.PathLike[str]
Name: TypeAlias = str | None
Dof: TypeAlias = Real | None
One = TypeVar("One", covariant=True)  # the result for a scalar
Many = TypeVar("Many", covariant=True)  # the result for an array


class Overloads(Protocol):
    """Overloads that several functions share. `of` gives them to one, at no cost per call."""

    @classmethod
    def of(cls, function: Callable[..., object]) -> Self:
        return cast(Self, function)


class AtPoints(Overloads, Protocol):
    @overload
    def __call__(self, x: Real) -> float: ...
    @overload
    def __call__(self, x: Reals) -> Floats: ...


class AtProbabilities(Overloads, Protocol):
    @overload
    def __call__(self, p: Real) -> float: ...
    @overload
    def __call__(self, p: Reals) -> Floats: ...
