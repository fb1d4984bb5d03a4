"""A joint mixture as plain lists, which a program can use without this package."""

from typing import Any

import numpy as np

from ...base import checks
from ...mixture.exchange import entries
from ...mixture.joint import JointMixture
from .source import JointSource
from .standardising import MAX_COLUMNS, column_names


def written(source: JointSource, names: list[str]) -> dict[str, Any]:
    law: Any = source.standard_law
    covariances = (law.covs + law.covs.mT) / 2 * np.outer(source.u, source.u)
    return {
        "names": list(names),
        "weights": law.weights.tolist(),
        "means": (source.estimate + source.u * law.means).tolist(),
        "covariances": covariances.tolist(),
    }


def read(record: object) -> tuple[JointSource, list[str]]:
    keys = "weights", "means", "covariances"
    weights, means, covs, names = entries("record", record, keys, ["names"])
    weights = checks.finite_floats("weights", weights, 1)
    means = checks.finite_floats("means", means, 2)
    covs = checks.finite_floats("covariances", covs, 3)
    count, width = means.shape
    if len(weights) != count or covs.shape != (count, width, width):
        raise ValueError(
            "each weight needs a row of means and a square matrix of covariances, but the shapes "
            f"are {weights.shape}, {means.shape} and {covs.shape}"
        )
    if not 0 < width <= MAX_COLUMNS:
        raise ValueError(f"a joint has 1 to {MAX_COLUMNS} columns, not {width}")
    if (weights < 0).any() or not weights.any():
        raise ValueError("weights must not be negative, and at least one must be positive")
    for cov in covs:
        stds, corr = checks.split_covariance("covariances", cov, width)
        if not stds.all() or np.linalg.eigvalsh(corr)[0] < 1e-14:
            raise ValueError("covariances holds a singular matrix, which has no density")
    kept, names = weights > 0, column_names(names, width)
    law = JointMixture(weights[kept] / weights.sum(), means[kept] - means[0], covs[kept])
    offset, cov = law.moments
    stds = np.sqrt(np.diag(cov))
    source = JointSource(
        law.transformed(np.diag(1 / stds), -offset / stds), means[0] + offset, stds
    )
    source.named(names)
    return source, names
