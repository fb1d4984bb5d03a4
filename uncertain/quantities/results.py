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
    """The first-order answer of JCGM 100 (the GUM), which `UncertainQuantity.gum` gives.

    Attributes
    ----------
    value : float
        The model at the inputs' estimates.
    u : float
        The combined standard uncertainty, by the law of propagation of uncertainty.
    dof : float
        The effective degrees of freedom.

    Examples
    --------
    >>> import uncertain as un
    >>> gum = (un.normal(1, 3) + un.normal(2, 4)).gum
    >>> gum.value, round(gum.u, 6), gum.dof
    (3.0, 5.0, inf)
    """

    value: float
    u: float
    _node: Node = field(compare=False)

    @cached_property
    def dof(self) -> float:
        """Effective degrees of freedom, by Welch–Satterthwaite, not truncated.

        Returns
        -------
        float
            Infinite if no input states any.

        Examples
        --------
        >>> import uncertain as un
        >>> round((un.normal(0, 1, dof=4) + un.normal(0, 1, dof=4)).gum.dof, 6)
        8.0
        """
        return effective_dof(self._node)

    def coverage_factor(self, p: float = 0.95) -> float:
        """The factor k that turns `u` into an expanded uncertainty.

        Parameters
        ----------
        p : float, default 0.95
            The coverage probability.

        Returns
        -------
        float
            The two-sided quantile of Student's t with `dof` degrees of freedom.

        Examples
        --------
        >>> import uncertain as un
        >>> round(un.normal(0, 1, dof=4).gum.coverage_factor(), 3)
        2.776
        """
        tail = np.array([(1 - checks.probability("p", p)) / 2])
        if self.dof == math.inf:  # loading SciPy for this would double a small script's time
            from statistics import NormalDist

            return -NormalDist().inv_cdf(tail[0])
        return math.nan if math.isnan(self.dof) else float(student(self.dof).isf(tail)[0])

    def interval(self, p: float = 0.95) -> tuple[float, float]:
        """The first-order coverage interval, value ± k·u.

        Parameters
        ----------
        p : float, default 0.95
            The coverage probability.

        Returns
        -------
        tuple of float
            The low end and the high end.

        Examples
        --------
        >>> import uncertain as un
        >>> [round(end, 2) for end in un.normal(10, 1).gum.interval()]
        [8.04, 11.96]
        """
        expanded = self.coverage_factor(p) * self.u
        return self.value - expanded, self.value + expanded

    def _sections(self) -> list[Section]:
        return [Grid([("value", f"{self.value:.12g}"), ("u", self.u), ("dof", self.dof)])]


@pickled_as("diagnostics")
@dataclass(frozen=True, repr=False)
class Diagnostics(Report):
    """How the moments were found, and how far to trust them. See `UncertainQuantity.diagnostics`.

    Attributes
    ----------
    route : str
        The method that gave the answer: "exact", "convolution", "quadrature" or "sampling".
    draws : int
        The number of Monte Carlo draws; 0 if there were none.
    mean_error, std_error : float
        The numerical standard errors of `.mean` and `.std`.
    undefined_share : float
        The share of the draws for which the model is undefined.
    mixture_cdf_error : float or None
        How far the CDF of `.mixture` is from the quantity's own; None until there is a mixture.
        For a compacted quantity, how far it is from the original.
    mixture_tails : (float, float) or None
        The smallest lower and upper tails that this mixture holds to 10 %; 0 if it is exact.

    Examples
    --------
    >>> import uncertain as un
    >>> diagnostics = un.uniform(0, 1).diagnostics
    >>> diagnostics.route, diagnostics.draws
    ('exact', 0)
    """

    route: str
    draws: int
    mean_error: float
    std_error: float
    undefined_share: float
    mixture_cdf_error: float | None
    mixture_tails: tuple[float, float] | None = None
