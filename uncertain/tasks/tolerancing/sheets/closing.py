"""The closing dimension of a sheet's rows, and the figures of it that a sheet may state."""

import re
from functools import cached_property

import numpy as np

from ....answers import Variables, worst_case
from ....base import Array
from ....base.numerics import norm
from ....quantities.scalar import UncertainQuantity, as_quantity, exact
from ..dimensions import tolerance
from .columns import Lengths
from .preamble import Preamble
from .record import Dimension


def input_of(columns: Lengths, d: Dimension) -> UncertainQuantity:
    try:
        return tolerance(
            d.nominal,
            limits=(d.low, d.high),
            dist=d.dist,
            cpk=d.cpk,
            name=d.name,
            mean=d.mean,
            std=d.std,
        )
    except ValueError as error:
        raise ValueError(f"{columns.table.where}, row {d.row}: {error}") from None


def with_symbols(preamble: Preamble, dimensions: list[Dimension]) -> list[Dimension]:
    """Each dimension with the name by which the formula, if any, calls it."""
    columns, formula = preamble.columns, preamble.formula
    if formula is None:
        return dimensions
    rows, taken, named = {row.number: row for row in columns.body}, set[str](), []
    for d in dimensions:
        symbol = next(
            (n for n in preamble.columns.symbols(rows[d.row]) if n in formula.symbols), None
        )
        if symbol is None:
            columns.note(rows[d.row], None, f"{d.name!r} is not in the formula, and has no effect")
        elif symbol in taken:
            raise columns.fault(rows[d.row], "symbol", f"{symbol!r} names two rows; rename one")
        else:
            taken.add(symbol)
        named.append(d._replace(symbol=symbol))
    return named


def closing_of(
    preamble: Preamble, dimensions: list[Dimension], inputs: list[UncertainQuantity]
) -> UncertainQuantity:
    terms = [d.sensitivity * part for d, part in zip(dimensions, inputs)]
    columns, formula, row = preamble.columns, preamble.formula, preamble.formula_row
    if formula is None or row is None:
        return sum(terms, exact(0.0))
    for role in filter(columns.has, ("direction", "sensitivity")):
        columns.note(columns.header.first, role, "it was not used, as the formula gives the signs")
    if negative := [d.name for d in dimensions if d.sensitivity < 0]:
        columns.note(row, None, f"{negative[0]!r} enters the formula as a negative number")
    if _takes_degrees(formula.text, dimensions, columns):
        cause = "an angle is in degrees, and sin, cos and tan take radians; write sin(radians(a))"
        raise columns.fault(row, None, cause)
    try:
        return as_quantity(
            "the formula", formula({d.symbol: t for d, t in zip(dimensions, terms) if d.symbol})
        )
    except ValueError as error:
        raise columns.fault(row, None, str(error)) from None


def _takes_degrees(text: str, dimensions: list[Dimension], columns: Lengths) -> bool:
    """By the sheet's units; or, where it has none, by an angle of more than a full turn."""
    if not re.search(r"(?i)\b(sin|cos|tan)\b", text) or re.search(
        r"(?i)\b(rad|pi\b|π)|0\.017", text
    ):
        return False
    angles = re.findall(r"(?i)\b(?:sin|cos|tan) ?\( ?(\w+) ?[-+)]", text)
    large = any(d.symbol in angles and d.nominal > 2 * np.pi for d in dimensions)
    return "deg" in columns.angles if columns.angles else large


class Results:
    """As `stackup` has them. Each is worked out only if the sheet has a figure to compare."""

    def __init__(self, closing: UncertainQuantity) -> None:
        self._closing, self.centre = closing, closing.n

    @cached_property
    def _variables(self) -> Variables:
        return Variables(self._closing, keep_exact=True)

    @cached_property
    def _drawings(self) -> Array:
        """The nominals, the lows and the highs."""
        return np.reshape([tuple(m.drawing or ()) for m in self._variables.members], (-1, 3)).T

    @cached_property
    def nominal(self) -> float:
        return float(self._variables.evaluate(self._drawings[0][:, None])[0])

    @cached_property
    def worst_case(self) -> tuple[float, float]:
        low, high, *_ = worst_case(self._variables, self._drawings[1], self._drawings[2])
        return low, high

    @cached_property
    def rss(self) -> tuple[float, float]:
        half = norm(self._variables.slopes * (self._drawings[2] - self._drawings[1]) / 2)
        return self.centre - half, self.centre + half

    @property
    def mean(self) -> float:
        return self._closing.mean

    @property
    def std(self) -> float:
        return self._closing.std

    def sigmas(self, k: float) -> tuple[float, float]:
        return self.mean - k * self.std, self.mean + k * self.std
