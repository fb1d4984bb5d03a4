"""`np.interp`, where the point or the knots are uncertain, so that a draw may fall in any cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....base import Array, Value, checks
from ..base import Elementwise
from ..ranges import within
from .base import ArrayOperation, entries_at


class Interpolate(Elementwise, stored_as="interp"):
    """In a table of plain numbers."""

    def __init__(self, xp: ArrayLike, fp: ArrayLike) -> None:
        self.xp, self.fp = checks.finite_floats("xp", xp, 1), checks.floats("fp", fp)
        bounds = within(self.fp.min(), self.fp.max())
        super().__init__(
            "interp", lambda x: np.interp(x, self.xp, self.fp), self._slope, bounds=bounds
        )

    def _slope(self, result: Value, x: Value) -> tuple[Value]:
        slopes = np.concatenate([[0], np.diff(self.fp) / np.diff(self.xp), [0]])
        return (slopes[np.searchsorted(self.xp[:-1], x, side="right") + (x > self.xp[-1])],)

    def arguments(self) -> tuple[object, ...]:
        return self.xp, self.fp


class InterpolateAll(ArrayOperation, stored_as="interp all"):
    """The arguments are x, xp and fp."""

    name, arity, kinked, cost = "interp", 3, True, 20

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return shapes[0]

    def is_flat_somewhere(self, varying: Sequence[bool]) -> bool:
        return True

    @np.errstate(all="ignore")
    def evaluate(self, x: Value, xp: Array, fp: Array) -> Array:  # type: ignore[override]
        cell, share = _located(np.reshape(x, (-1, np.shape(x)[-1] if np.ndim(x) else 1)), xp)
        left, right = (np.take_along_axis(fp, cell + side, 0) for side in (0, 1))
        found = np.select([share <= 0, share >= 1], [left, right], left + share * (right - left))
        return found.reshape(*np.shape(x)[:-1], found.shape[-1])

    def enclose(self, ranges: Sequence[Array], same: bool) -> Array:
        x, _, fp = ranges
        ends = np.stack([fp[:, ::2].min(axis=0), fp[:, 1::2].max(axis=0)], axis=-1)
        return np.broadcast_to(ends.ravel(), x.shape)

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        x, xp, fp = np.ravel(values[0]), values[1], values[2]
        cell, share = (column[:, 0] for column in _located(x[:, None], xp[:, None]))
        slope = np.where((share < 0) | (share > 1), 0.0, (np.diff(fp) / np.diff(xp))[cell])
        share = np.clip(share, 0, 1)
        knot, height = len(x) + cell, len(x) + len(xp) + cell
        columns = np.stack([np.arange(len(x)), knot, knot + 1, height, height + 1], axis=-1)
        slopes = np.stack([slope, slope * (share - 1), -slope * share, 1 - share, share], axis=-1)
        matrix = entries_at(columns, len(x) + 2 * len(xp), slopes)
        matrix.eliminate_zeros()  # a knot that is not read may be NaN
        return matrix


def _located(x: Array, xp: Array) -> tuple[Array, Array]:
    """Each point's cell among its own draw's knots, by bisection, and how far along it lies."""
    cell = np.zeros(np.broadcast_shapes(x.shape, xp[:1].shape), np.intp)
    if xp.shape[1] == 1:
        cell = np.searchsorted(xp[1:-1, 0], x, side="right")
    else:
        for power in reversed(range((len(xp) - 2).bit_length())):
            further = np.minimum(cell + 2**power, len(xp) - 2)
            cell = np.where(np.take_along_axis(xp, further, 0) <= x, further, cell)
    left, right = (np.take_along_axis(xp, cell + side, 0) for side in (0, 1))
    share = (x - left) / (right - left)
    return cell, np.select([x < left, x > right], [-1.0, 2.0], share)  # also if end knots cross


INTERPOLATE_ALL = InterpolateAll()
