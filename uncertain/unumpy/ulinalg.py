"""Inverses of matrices of quantities."""

from typing import Any

import numpy as np

from ..graph import Node
from ..quantities.array import from_node
from ..quantities.coercion import operand

__all__ = ["inv", "pinv"]


def _matrix(array_like: Any) -> Any:
    matrix = operand(array_like)
    return from_node(matrix) if isinstance(matrix, Node) else matrix


def inv(array_like: Any) -> Any:
    return np.linalg.inv(_matrix(array_like))


def pinv(array_like: Any, rcond: float | None = None) -> Any:
    return np.linalg.pinv(_matrix(array_like), rcond)
