"""A fitted polynomial as an operation. It stands in for a model within one question."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...base import Array, Value
from .arrays import ArrayOperation, end_to_end

_CELLS = 2**17  # of a block of monomials, which stays in the CPU's cache


@lru_cache(maxsize=64)
def _products(variables: int, degree: int) -> tuple[list[tuple[int, slice, slice]], int]:
    """(variable, the rows that it multiplies, the rows that this gives); and the count of rows."""
    steps, starts, end = [], list(range(variables)), variables
    for _ in range(degree - 1):
        last = end
        for variable, start in enumerate(starts):
            steps.append((variable, slice(start, last), slice(end, end + last - start)))
            starts[variable], end = end, end + last - start
    return steps, end


def monomials(x: Array, degree: int) -> Array:
    """A row for each product of one to `degree` rows of x. Those rows themselves come first."""
    steps, count = _products(len(x), degree)
    table = np.empty((count, x.shape[1]))
    table[: len(x)] = x
    for variable, lower, higher in steps:
        np.multiply(table[lower], x[variable], out=table[higher])
    return table


class Polynomial(ArrayOperation):
    """estimate + coefficients · monomials((x − centre)/unit), for the arguments x end to end."""

    name, arity, cost = "polynomial", None, 30

    def __init__(
        self, estimate: Value, centre: Array, unit: Array, coefficients: Array, degree: int
    ) -> None:
        self.estimate, self.centre, self.unit = estimate, centre, unit
        self.coefficients, self.degree = coefficients, degree

    def evaluate(self, *draws: Value) -> Array:
        x = (end_to_end(list(draws)) - self.centre[:, None]) / self.unit[:, None]
        step = max(512, _CELLS // self.coefficients.shape[1])
        blocks = [
            self.coefficients @ monomials(x[:, start : start + step], self.degree)
            for start in range(0, x.shape[1], step)
        ]
        deviations = np.hstack(blocks).reshape(*np.shape(self.estimate), -1)
        return np.asarray(self.estimate)[..., None] + deviations

    def derivative(self, result: Value, values: Sequence[Value], spreads: Sequence[float]) -> Array:
        return self.coefficients[:, : len(self.unit)] / self.unit
