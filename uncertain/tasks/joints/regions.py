"""The shapes and volumes of a joint law's coverage regions (JCGM 102, 7.7)."""

import math
from collections.abc import Callable

import numpy as np

from ...base import Array
from ...mixture.joint import JointMixture
from .vine import Vine

SHAPES = ("ellipse", "rectangle", "smallest")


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
