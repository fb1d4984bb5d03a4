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
        columns = zip(
            self.names, self.mean, self.std, self.skewness, self.excess_kurtosis, self.interval
        )
        moments = [
            (
                name,
                beside(mean, std, 4),
                beside(std, std, 4),
                f"{skew:.3f}",
                f"{kurtosis:.3f}",
                *[beside(end, std, 4) for end in ends],
            )
            for name, mean, std, skew, kurtosis, ends in columns
        ]
        correlations = [
            (name, *[f"{r:.3f}" for r in row]) for name, row in zip(self.names, self.correlation)
        ]
        return [
            f"{self.draws} draws",
            Grid(
                moments,
                ("name", "mean", "std", "skewness", "excess kurtosis", "95 % low", "95 % high"),
            ),
            Grid(correlations, ("correlation", *self.names)),
            *self.normality._sections(),
        ]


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
