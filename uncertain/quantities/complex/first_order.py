"""The first-order answer for a complex quantity."""

import math
from dataclasses import dataclass

from ...base import checks, pickled_as
from ...formats import Grid, Report, Section


@pickled_as("complex gum")
@dataclass(frozen=True, repr=False)
class ComplexGum(Report):
    """The first-order answer of JCGM 102, which `UncertainComplex.gum` gives.

    Attributes
    ----------
    value : complex
        The estimate.
    u : tuple of float
        The standard uncertainties of the real and the imaginary part.
    r : float
        Their correlation coefficient.
    dof : float
        The effective degrees of freedom, by the formula of Willink and Hall.

    Examples
    --------
    >>> import uncertain as un
    >>> gum = (un.normal(2, 0.1, dof=9) * (1 - 2j)).gum
    >>> gum.value, gum.u, round(gum.r), round(gum.dof)
    ((2-4j), (0.1, 0.2), -1, 9)
    """

    value: complex
    u: tuple[float, float]
    r: float
    dof: float

    def coverage_factor(self, p: float = 0.95) -> float:
        """The Mahalanobis radius k of the first-order coverage ellipse.

        Parameters
        ----------
        p : float, default 0.95
            The coverage probability.

        Returns
        -------
        float
            k² = 2ν/(ν − 1)·F(p; 2, ν − 1), which is infinite for ν ≤ 1.

        Examples
        --------
        >>> import uncertain as un
        >>> round(un.ring(1).gum.coverage_factor(), 3)  # √(−2 ln 0.05)
        2.448
        """
        limit = -2 * math.log1p(-checks.probability("p", p))
        if self.dof == math.inf:
            return math.sqrt(limit)
        if self.dof - 1 <= limit / 700:
            return math.inf
        return math.sqrt(self.dof * math.expm1(limit / (self.dof - 1)))

    def _sections(self) -> list[Section]:
        rows = [("value", f"{self.value:.12g}"), ("u(re)", self.u[0]), ("u(im)", self.u[1])]
        return [Grid([*rows, ("r", self.r), ("dof", self.dof)])]
