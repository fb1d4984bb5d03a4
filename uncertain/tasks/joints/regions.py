"""Coverage regions of a joint law (JCGM 102, 7.7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ...base import Array, pickled_as
from ...formats import Report
from ...mixture.joint import JointMixture
from ..types import Data, Point, Rows
from .vine import Vine

SHAPES = ("ellipse", "rectangle", "smallest")


@pickled_as("region")
@dataclass(frozen=True, repr=False)
class Region(Report):
    """A coverage region of a joint law, as `Joint.region` returns it.

    Attributes
    ----------
    shape : str
        "ellipse", "rectangle" or "smallest".
    p : float
        The coverage probability.
    k : float or None
        The coverage factor: the ellipse's Mahalanobis radius, or the rectangle's half-widths in
        standard deviations. The smallest region has none.
    volume : float
        In the product of the columns' units.

    Examples
    --------
    >>> import uncertain as un
    >>> joint = un.Joint.from_quantities(un.correlated([0, 0], [[1, 0], [0, 1]]))
    >>> square = joint.region(0.95, "rectangle")
    >>> round(square.k, 1), round(square.volume)  # each side holds √0.95, and (2k)²
    (2.2, 20)
    """

    shape: str
    p: float
    k: float | None
    volume: float
    _inside: Callable[[Data], bool | NDArray[np.bool_]] = field(compare=False)

    @overload
    def contains(self, x: Point) -> bool: ...
    @overload
    def contains(self, x: Rows) -> NDArray[np.bool_]: ...
    @overload
    def contains(self, x: Data) -> Any: ...
    def contains(self, x: "Data") -> bool | NDArray[np.bool_]:
        """Whether points lie in the region.

        Parameters
        ----------
        x : array_like or DataFrame
            One point, or one row per point. A DataFrame with the joint's column names is read by
            name. For a joint of one column, each number of a flat list is a point.

        Returns
        -------
        bool or ndarray of bool
            A bool for one point, and otherwise one per row.

        Examples
        --------
        >>> import uncertain as un
        >>> joint = un.Joint.from_quantities(un.correlated([0, 0], [[1, 0], [0, 1]]))
        >>> circle = joint.region(0.95)  # of radius 2.45
        >>> circle.contains([1, 1])
        True
        >>> circle.contains([[0, 2], [2, 2]]).tolist()
        [True, False]
        """
        return self._inside(x)


def measure(law: JointMixture | Vine, shape: str) -> Callable[[Array], Array]:
    """A function of standardised rows whose sublevel sets are regions of this shape."""
    if shape == "smallest":
        return lambda x: -law.logpdf(x)
    if shape == "rectangle":
        return lambda x: np.abs(x).max(axis=1)
    whitening = np.linalg.inv(np.linalg.cholesky(law.moments[1]))
    return lambda x: np.linalg.norm(x @ whitening.T, axis=1)


def log_volume(law: JointMixture | Vine, shape: str, level: float, sizes: Array) -> float:
    """In standardised coordinates. `sizes` is the measure at draws of the law."""
    dimension = law.dimension
    if shape == "smallest":  # ∫ dx over the region is E[1/f] there
        return level + math.log(np.exp(sizes[sizes <= level] - level).sum() / len(sizes))
    if shape == "rectangle":
        return dimension * math.log(2 * level)
    ball = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)
    return ball + dimension * math.log(level) + np.linalg.slogdet(law.moments[1])[1] / 2
