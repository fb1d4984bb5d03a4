"""The small results that a quantity hands out."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..answers import effective_dof
from ..base import cached_property, checks, pickled_as
from ..formats import Grid, Report, Section
from ..graph import Node
from ..laws import student


@pickled_as("gum")
@dataclass(frozen=True, repr=False)
class Gum(Report):
    """The first-order answer of JCGM 100."""

    value: float
    u: float
    _node: Node = field(compare=False)

    @cached_property
    def dof(self) -> float:
        """Effective degrees of freedom, by Welch–Satterthwaite, not truncated."""
        return effective_dof(self._node)

    def coverage_factor(self, p: float = 0.95) -> float:
        tail = np.array([(1 - checks.probability("p", p)) / 2])
        return math.nan if math.isnan(self.dof) else float(student(self.dof).isf(tail)[0])

    def interval(self, p: float = 0.95) -> tuple[float, float]:
        expanded = self.coverage_factor(p) * self.u
        return self.value - expanded, self.value + expanded

    def _sections(self) -> list[Section]:
        return [Grid([("value", f"{self.value:.12g}"), ("u", self.u), ("dof", self.dof)])]


@pickled_as("diagnostics")
@dataclass(frozen=True, repr=False)
class Diagnostics(Report):
    """How the moments were found, and how far to trust them. Errors are standard errors."""

    route: str
    draws: int
    mean_error: float
    std_error: float
    undefined_share: float
    mixture_cdf_error: float | None
