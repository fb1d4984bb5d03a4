"""The CDF of a sum of two tabulated laws, where a cell is all but a point."""

import numpy as np
from pytest import approx

from uncertain.laws.sums.pairwise import Knots, _Below


def test_a_cell_that_is_narrower_than_any_normal_float():
    """A uniform part, plus one that is 0 half of the time and else uniform too."""
    below = np.array([0, 0.5, 1])
    uniform = Knots(np.array([0, 0.5, 1]), below, 1 - below)
    half_at_zero = Knots(np.array([0, 1e-320, 1]), below, 1 - below)
    assert _Below(uniform, half_at_zero)(np.array([0.5])) == approx(0.5 / 2 + 0.125 / 2)
