"""A fitted joint law as a source of dependent inputs."""

from typing import Any

from .. import checks
from ..checks import Array
from ..mixture.multivariate import JointMixture
from ..mixture.univariate import Mixture
from ..numerics import norm
from ..propagation.groups import Group
from ..propagation.laws.unbounded import NORMAL, MixtureLaw
from ..propagation.sources import Term
from .vine import Vine


class JointSource(Group, stored_as="joint source"):
    """centre + scale·X, for X from a law whose coordinates have mean 0 and std 1."""

    def __init__(self, shape: JointMixture | Vine, centre: Any, scale: Any) -> None:
        self.shape = shape
        super().__init__(
            centre, scale, checks.split_covariance("cov", shape.moments[1], len(centre))[1]
        )

    def arguments(self) -> tuple[Any, ...]:
        return self.shape, self.estimate, self.u

    @property
    def width(self) -> int:
        return len(self.u) + 1

    def deviations(self, points: Any, row: int) -> Array:
        return (self.shape.draw(points.normal(slice(row, row + self.width)).T) * self.u).T

    def terms(self, coefficients: Any) -> list[Term] | None:
        size = norm(coefficients * self.u)
        if (parts := self.shape.along(coefficients * self.u / size)) is None:
            return None
        if len(parts.weights) == 1:
            return [Term(NORMAL, size * float(parts.stds[0]))]
        return [Term(MixtureLaw(Mixture(*parts)), size)]
