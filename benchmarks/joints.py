"""The three methods of Joint on 15,000 draws of the pressure balance."""

import sys
import time
from pathlib import Path

import numpy as np
from measure import seconds, short

import uncertain as un

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from cases import PressureBalance

QUARTILES = [(2.089, 2.934), (2.240, 3.291), (2.436, 3.768)]


def conditional_error(joint):
    """The worst miss in the mean or std of f(x3 | x1, x2), over its true std."""
    misses, x3 = [], np.linspace(4, 10, 2001)
    for x1, x2 in QUARTILES:
        weights = np.exp(PressureBalance.logpdf(np.column_stack(np.broadcast_arrays(x1, x2, x3))))
        mean = np.average(x3, weights=weights)
        std = np.average((x3 - mean) ** 2, weights=weights) ** 0.5
        found = joint.conditional(2, {0: x1, 1: x2})
        misses += [abs(found.mean - mean) / std, abs(found.std - std) / std]
    return max(misses)


if __name__ == "__main__":
    draws, fresh = PressureBalance.draws(15_000, seed=0), PressureBalance.draws(50_000, seed=1)
    scores = np.random.default_rng(2).standard_normal((15_000, 3))
    un.Joint.from_samples(draws[:100])  # loads the modules
    print(
        "| Method | Fit | KL from the truth | Conditional | 15,000 inverse points |\n"
        "|---|---|---|---|---|"
    )
    for method in ("mixture", "kde", "vine"):
        start = time.perf_counter()
        joint = un.Joint.from_samples(draws, method)
        fit = short(time.perf_counter() - start)
        divergence = np.mean(PressureBalance.logpdf(fresh) - joint.logpdf(fresh))
        inverse = short(seconds(lambda joint=joint: joint.inverse_rosenblatt(scores)))
        print(
            f"| {method} | {fit} | {divergence:.4f} | {conditional_error(joint):.1%} | {inverse} |"
        )
