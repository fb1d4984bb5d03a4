"""The uncertainty budget and the statement of a result."""

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...answers import Variables, distribution_of, mean_and_std
from ...base import FilePath, checks, pickled_as
from ...base.files import write_atomically
from ...formats import Grid, Report, Section, beside
from ...formats.reports import as_csv, as_latex, as_markdown
from ...quantities.scalar import UncertainQuantity, as_quantity
from ..types import QuantityLike

if TYPE_CHECKING:
    import pandas

_CORRELATION = "correlation between inputs"


@pickled_as("budget row")
@dataclass(frozen=True, repr=False)
class BudgetRow(Report):
    """`contribution` is |sensitivity|·u; `share` the total-effect share of the real variance."""

    name: str
    estimate: float
    u: float
    law: str
    dof: float
    sensitivity: float
    contribution: float
    share: float


_COLUMNS = [field.name for field in dataclasses.fields(BudgetRow)]


@pickled_as("budget")
@dataclass(frozen=True, repr=False)
class Budget(Report):
    """`correlation` is the share of the variance that correlated inputs add, or take away."""

    rows: tuple[BudgetRow, ...]
    correlation: float | None
    value: float
    u: float
    dof: float
    k: float
    U: float
    p: float
    notes: tuple[str, ...]

    @property
    def statement(self) -> str:
        """u and U to two significant digits, and the estimate to match (JCGM 100, 7.2.6)."""
        value, expanded = beside(self.value, self.U), beside(self.U, self.U)
        u = beside(self.u, self.u)
        dof = "infinite" if self.dof == math.inf else f"{self.dof:.1f}"
        return (
            f"y = {value} ± {expanded}: u = {u}, k = {self.k:.2f}, U = {expanded}, "
            f"p = {100 * self.p:g} %, effective degrees of freedom {dof}"
        )

    def _table(self) -> Grid:
        rows = [dataclasses.astuple(row) for row in self.rows]
        if self.correlation is not None:
            rows.append((_CORRELATION, *[None] * 6, self.correlation))
        return Grid(rows, _COLUMNS)

    def _sections(self) -> list[Section]:
        rows = [
            (
                r.name,
                beside(r.estimate, r.u),
                beside(r.u, r.u),
                r.law,
                f"{r.dof:.4g}",
                f"{r.sensitivity + 0.0:.4g}",
                beside(r.contribution, r.contribution),
                f"{100 * r.share:.1f} %",
            )
            for r in self.rows
        ]
        if self.correlation is not None:
            rows.append((_CORRELATION, "", "", "", "", "", "", f"{100 * self.correlation:.1f} %"))
        return [Grid(rows, _COLUMNS), self.statement, *self.notes]

    def to_markdown(self, path: FilePath | None = None) -> str:
        return _written(as_markdown(self._sections()), path)

    def to_latex(self, path: FilePath | None = None) -> str:
        return _written(as_latex(self._sections()), path)

    def to_csv(self, path: FilePath | None = None) -> str:
        """The table alone, with all digits."""
        return _written(as_csv(self._table()), path)

    def to_dataframe(self) -> "pandas.DataFrame":
        return checks.optional("pandas", "pandas").DataFrame(self._table().rows, columns=_COLUMNS)


def _written(text: str, path: FilePath | None) -> str:
    if path is not None:
        write_atomically(path, text.encode())
    return text


def budget(y: QuantityLike, p: float = 0.95) -> Budget:
    """The inputs of `y`, largest share first, and its first-order statement at coverage `p`."""
    y = as_quantity("y", y)
    gum, variables = y.gum, Variables(y)
    k, shares = gum.coverage_factor(p), variables.shares(gum.u)
    rows = []
    for i, (name, m) in enumerate(zip(variables.names, variables.members)):
        u, dof, slope, share = map(float, (m.u, m.dof, variables.slopes[i], shares.each[i]))
        rows.append(BudgetRow(name, m.estimate, u, m.law.name, dof, slope, abs(slope * u), share))
    rows.sort(key=lambda row: -round(row.share, 9))
    correlation = shares.correlation if variables.correlated else None
    notes = _notes(y, shares.first_order, p, k * gum.u)
    return Budget(tuple(rows), correlation, gum.value, gum.u, gum.dof, k, k * gum.u, p, notes)


def _notes(y: UncertainQuantity, first_order: bool, p: float, expanded: float) -> tuple[str, ...]:
    """Notes on first-order shares, and on a real interval that differs from the stated one."""
    mean, std = mean_and_std(y)
    notes = []
    if first_order:
        infinite = "is not finite (too few readings, or heavy tails)"
        why = infinite if std == math.inf else "is too costly to split"
        notes.append(f"The shares are first order, as the real variance {why}.")
    distribution_of(y).undefined_share()
    low, high = y.interval(p)
    if not max(abs(y.n - expanded - low), abs(y.n + expanded - high)) <= 0.03 * expanded:
        size = std if std < math.inf else (high - low) / 2
        moments = f"mean {beside(mean, size)}, std {beside(std, size)}, " if std < math.inf else ""
        notes.append(
            f"The real distribution differs: {moments}{100 * p:g} % interval "
            f"[{beside(low, size)}, {beside(high, size)}]. See validate_gum."
        )
    return tuple(notes)
