"""The names of types that the tasks' signatures share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from ..base import Array, Real, Reals
from ..quantities.array import UncertainArray
from ..quantities.scalar import UncertainQuantity

QuantityLike: TypeAlias = UncertainQuantity | Real
Quantities: TypeAlias = Iterable[QuantityLike] | UncertainArray
Data: TypeAlias = ArrayLike | Reals | Iterator[ArrayLike]  # plain numbers, in any container
Point: TypeAlias = Real | Sequence[Real]
Rows: TypeAlias = Sequence[Sequence[Real]] | Sequence[Array]
Limits: TypeAlias = Sequence[Real | None] | Array  # (low, high); None is an open side
