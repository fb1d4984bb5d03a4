"""About a minute of random models: no answer is outside its accuracy without a warning."""

import numpy as np
import pytest
from random_models import judge
from random_models.models import Draws, Model, Quantities
from random_models.oracle import Oracle, widened


@pytest.mark.parametrize("first", range(0, 80, 10))
def test_no_silent_miss(first):
    found = [each for seed in range(first, first + 10) for each in judge.verdicts(seed) or ()]
    assert len(found) > 20
    assert [each for each in found if each.is_miss] == []


@pytest.mark.parametrize("seed", [591, 3643, 4057, 5320, 5514, 10419, 20364, 22840, 31993, 45801])
def test_models_that_are_easy_to_miss(seed):
    """A gap at an interval's end, a narrow peak, two islands, infinite draws, an open range."""
    assert [each for each in judge.verdicts(seed) if each.is_miss] == []


def test_the_judge_sees_a_small_fault():
    model = next(m for m in map(Model, range(99)) if m.build(Quantities()) and m.kind == "sum")
    y, (scores, weights) = model.build(Quantities()), widened(model.rows)
    oracle = Oracle(model.build(Draws(scores)), weights)
    shifted = y + 0.02 * np.ptp(y.interval())
    assert max(off for _, off, _, _ in judge.judged(model, y, oracle)) < 1
    assert max(off for _, off, _, _ in judge.judged(model, shifted, oracle)) > 1
