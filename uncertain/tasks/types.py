"""The names of types that the tasks' signatures share."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ..base import Array, Real
from ..quantities.array import UncertainArray
from ..quantities.scalar import UncertainQuantity

QuantityLike: TypeAlias = UncertainQuantity | Real
Quantities: TypeAlias = Iterable[QuantityLike] | UncertainArray
Limits: TypeAlias = Sequence[Real | None] | Array  # (low, high); None is an open side
