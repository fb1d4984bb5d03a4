"""The parameters of a fit as an operation on its data: solved for all the draws together."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...base import Array, Value
from ...graph.operations import ArrayOperation, end_to_end
from .curves import Curve
from .weights import Covariance, Weights

_MOST_STEPS = 40
_CELLS = 2**15  # of one block of draws, which then stays in the CPU's cache


class Linearised(NamedTuple):
    """The weighted residuals and their slopes along the axes, as (draw, point, column)."""

    residuals: Array
    jacobian: Array
    weights: Weights
    slopes: Array  # of the model by x


@dataclass(eq=False, repr=False)
class LeastSquares(ArrayOperation, stored_as="least squares"):
    """Of y, the rows of x if they are uncertain, and the model's outer quantities.

    Steps are taken along `axes`, which near the solution are one standard uncertainty long and
    uncorrelated.
    """

    name, arity = "fit", None
    curve: Curve
    data: Array  # the estimates of all the arguments' elements, end to end
    covariance: Covariance
    x_steps: Array  # for the slopes by x: (row, point, 1)
    axes: Array
    estimate: Array
    gain: Array  # the derivatives of the parameters by the data

    def arguments(self) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def fixed_weights(self) -> Weights | None:
        return None if len(self.x_steps) else self.covariance.weights(self.x_steps)

    @property
    def cost(self) -> int:  # type: ignore[override]
        return self.curve.count * (3 * sum(op.cost for op, _ in self.curve.steps) + 30)

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return self.estimate.shape

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Array:
        """That of the linearised problem, as ISO/TS 28037 has it."""
        return self.gain

    def linearised(
        self,
        p: Array,
        adjusted: Array,
        y: Array,
        x: Array,
        outer: Sequence[Array],
        step: float = 1e-4,
        central: bool = True,
    ) -> Linearised:
        """At the parameters and the `adjusted` x, which is where the points are thought to lie."""
        curve = self.curve
        fitted = curve(adjusted, p, outer)

        def slope(dx: Value, dp: Value, size: Value) -> Array:
            ahead = curve(adjusted + dx, p + dp, outer)
            return (
                (ahead - curve(adjusted - dx, p - dp, outer)) / (2 * size)
                if central
                else (ahead - fitted) / size
            )

        along = [slope(0.0, step * axis[:, None], step) for axis in self.axes.T]
        rows = np.eye(len(x))[..., None, None]
        slopes = np.reshape(
            [slope(row * self.x_steps, 0.0, h) for row, h in zip(rows, self.x_steps)],
            (len(x), *fitted.shape),
        )
        weights = self.fixed_weights or self.covariance.weights(
            np.nan_to_num(slopes, posinf=0, neginf=0)
        )
        residuals = y - fitted - (slopes * (x - adjusted)).sum(axis=0) if len(x) else y - fitted
        whitened = weights(np.array([residuals, *along]).T)
        return Linearised(whitened[..., :1], whitened[..., 1:], weights, slopes)

    @np.errstate(all="ignore")
    def refined(
        self,
        p: Array,
        y: Array,
        x: Array,
        outer: Sequence[Array],
        step: float = 1e-4,
        rough: bool = False,
    ) -> tuple[Array, Array]:
        """The parameters and the adjusted x, by Gauss and Newton. NaN where they do not settle."""
        found, places = np.full(p.shape, np.nan), np.full(x.shape, np.nan)
        tolerance = 3e-3 if rough else 1e-6
        rows, adjusted = np.arange(p.shape[1]), x
        last, damping = np.zeros(p.shape), np.ones(p.shape[1])
        for number in range(_MOST_STEPS):
            at = self.linearised(p, adjusted, y, x, outer, step, not rough)
            normal = at.jacobian.mT @ at.jacobian
            usable = np.linalg.det(np.nan_to_num(normal)) > 0
            normal[~usable] = np.eye(len(p))
            change = np.linalg.solve(normal, at.jacobian.mT @ at.residuals)
            move, size = change[..., 0].T, np.abs(change).max(axis=(1, 2))
            # Large residuals make the steps overshoot, to and fro.
            back = -(move * last).sum(axis=0) / ((last * last).sum(axis=0) + 1e-300)
            last, damping = (
                move,
                damping / np.where((back > 0.3) & (number > 3), 1 + np.minimum(back, 3), 1),
            )
            p = p + self.axes @ (damping * move)
            if len(x):
                before, adjusted = (
                    adjusted,
                    x - at.weights.x_errors(at.residuals - at.jacobian @ change),
                )
                size = np.maximum(
                    size, 1e-4 * np.abs((adjusted - before) / self.x_steps).max(axis=(0, 1))
                )
            done, going = usable & (size < tolerance), usable & (size >= tolerance) & (size < 1e12)
            found[:, rows[done]], places[..., rows[done]] = p[:, done], adjusted[..., done]
            if not going.any():
                break
            if not going.all():
                rows, last, damping, p, y, x, adjusted, *outer = (
                    a[..., going] for a in (rows, last, damping, p, y, x, adjusted, *outer)
                )
        return found, places

    def value(self, *values: Value) -> Array:
        same = np.allclose(np.concatenate([np.ravel(v) for v in values]), self.data, 1e-14, 0)
        return self.estimate if same else super().value(*values)

    def evaluate(self, *draws: Value) -> Array:
        flat, rows, points = end_to_end(draws), len(self.x_steps), self.curve.count
        count, size = flat.shape[1], max(8, _CELLS // points)
        y, x = flat[:points], flat[points : (1 + rows) * points].reshape(rows, points, count)
        outer = [np.broadcast_to(a, (*np.shape(a)[:-1], count)) for a in draws[1 + bool(rows) :]]
        start = self.estimate[:, None] + self.gain @ (flat - self.data[:, None])
        found = []
        for first in range(0, count, size):
            p, ys, xs, *others = (a[..., first : first + size] for a in (start, y, x, *outer))
            found.append(self.refined(p, ys, xs, others, rough=True)[0])
        return np.hstack(found)
