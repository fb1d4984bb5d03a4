import numpy as np
import pytest

import uncertain as un

RNG = np.random.default_rng(0)
TABLES = {
    "one column": RNG.normal(size=(600, 1)),
    "skewed": RNG.lognormal(0, 0.7, (600, 3)).cumsum(axis=1),
    "far clusters": RNG.normal(0, 0.01, (600, 3)) + RNG.integers(0, 2, (600, 3)),
    "heavy tails": RNG.standard_t(1.5, (600, 2)),
    "five columns": RNG.normal(size=(600, 5)),
}


@pytest.mark.parametrize("name", TABLES)
def test_many_inverse_points_meet_the_plain_sum_over_kernels(name):
    joint, columns = un.Joint.from_samples(TABLES[name], "kde"), TABLES[name].shape[1]
    rng = np.random.default_rng(1)
    u = np.vstack([rng.normal(size=(1600, columns)), rng.uniform(-9, 9, (100, columns))])
    for order in (None, range(columns)[::-1]):
        found = joint.rosenblatt(joint.inverse_rosenblatt(u, order)[1200:], order)
        assert np.abs(found - u[1200:]).max() < 1e-8
