"""Inverses of matrices of quantities."""

from __future__ import annotations

from typing import Any, overload

import numpy as np

from ..base import Floats
from ..graph import Node
from ..quantities.array import UncertainArray, from_node
from ..quantities.coercion import operand
from ..quantities.signatures import Packed, Plain

__all__ = ["inv", "pinv"]


def _matrix(array_like: Plain | Packed) -> Any:
    matrix = operand(array_like)
    return from_node(matrix) if isinstance(matrix, Node) else matrix


@overload
def inv(array_like: Plain) -> Floats: ...  # type: ignore[overload-overlap]
@overload
def inv(array_like: Packed) -> UncertainArray: ...
def inv(array_like: Plain | Packed) -> Floats | UncertainArray:
    return np.linalg.inv(_matrix(array_like))


@overload
def pinv(array_like: Plain, rcond: float | None = None) -> Floats: ...  # type: ignore[overload-overlap]
@overload
def pinv(array_like: Packed, rcond: float | None = None) -> UncertainArray: ...
def pinv(array_like: Plain | Packed, rcond: float | None = None) -> Floats | UncertainArray:
    return np.linalg.pinv(_matrix(array_like), rcond)
