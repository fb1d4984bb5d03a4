"""What `uncertain summarize` reports of a file of draws."""

from dataclasses import dataclass

import numpy as np

from ...formats import Grid, Report, Section, beside
from .normality import Normality, normality_test
from .samples import Samples
from .standardising import standardise


@dataclass(frozen=True, repr=False)
class Summary(Report):
    """Per column; `interval` holds the ends of the equal-tailed 95 % intervals."""

    draws: int
    names: list[str]
    mean: list[float]
    std: list[float]
    skewness: list[float]
    excess_kurtosis: list[float]
    interval: list[list[float]]
    correlation: list[list[float]]
    normality: Normality

    def _sections(self) -> list[Section]:
        moments, correlations = [], []
        for i, (name, std) in enumerate(zip(self.names, self.std)):
            sizes = [beside(x, std, 4) for x in (self.mean[i], std, *self.interval[i])]
            shape = f"{self.skewness[i]:.3f}", f"{self.excess_kurtosis[i]:.3f}"
            moments.append((name, *sizes[:2], *shape, *sizes[2:]))
            correlations.append((name, *[f"{r:.3f}" for r in self.correlation[i]]))
        header = ("name", "mean", "std", "skewness", "excess kurtosis", "95 % low", "95 % high")
        tables = Grid(moments, header), Grid(correlations, ("correlation", *self.names))
        return [f"{self.draws} draws", *tables, *self.normality._sections()]


def summarize(samples: Samples) -> Summary:
    table = standardise(samples)
    squares = table.standard**2
    variance = squares.mean(axis=0)
    return Summary(
        len(squares),
        table.names,
        table.mean.tolist(),
        table.std.tolist(),
        ((squares * table.standard).mean(axis=0) / variance**1.5).tolist(),
        ((squares**2).mean(axis=0) / variance**2 - 3).tolist(),
        np.quantile(samples.values, [0.025, 0.975], axis=0).T.tolist(),
        table.corr.tolist(),
        normality_test(samples),
    )
