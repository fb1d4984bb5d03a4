"""A fitted joint law as a source of dependent inputs."""

from ...base import Array, Reals, checks
from ...base.numerics import norm
from ...graph import Group, Points
from ...laws import NORMAL, MixtureLaw, Term
from ...mixture import Mixture
from ...mixture.joint import JointMixture
from .vine import Vine


class JointSource(Group, stored_as="joint source"):
    """centre + scale·X, for X from a law whose coordinates have mean 0 and std 1."""

    def __init__(self, standard_law: JointMixture | Vine, centre: Reals, scale: Reals) -> None:
        self.standard_law = standard_law
        _, corr = checks.split_covariance("cov", standard_law.moments[1], len(centre))
        super().__init__(centre, scale, corr)

    def arguments(self) -> tuple[object, ...]:
        return self.standard_law, self.estimate, self.u

    @property
    def width(self) -> int:
        return len(self.u) + 1

    def deviations(self, points: Points, row: int) -> Array:
        return (self.standard_law.draw(points.normal(slice(row, row + self.width)).T) * self.u).T

    def terms(self, coefficients: Array) -> list[Term] | None:
        size = norm(coefficients * self.u)
        if (parts := self.standard_law.along(coefficients * self.u / size)) is None:
            return None
        if len(parts.weights) == 1:
            return [Term(NORMAL, size * float(parts.stds[0]))]
        return [Term(MixtureLaw(Mixture(*parts)), size)]
