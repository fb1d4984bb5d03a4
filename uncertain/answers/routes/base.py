"""Moments together with how they were found."""

from typing import Any, NamedTuple

from ...laws.base import Moments


class SolvedMoments(NamedTuple):
    """For an array, the numbers are arrays too. `bias` is mean − estimate, with all its digits."""

    moments: Moments
    bias: Any
    route: str
    draws: int = 0
    mean_error: Any = 0.0
    std_error: Any = 0.0
    undefined: Any = 0.0
    unstable: Any = False
