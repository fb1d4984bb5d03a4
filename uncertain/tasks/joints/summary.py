"""What `uncertain summarize` reports of a file of readings or draws."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...formats import Grid, Report, Section, beside
from ...graph import describe_rows
from .normality import Normality, normality_test
from .samples import Samples
from .standardising import standardise


@dataclass(frozen=True, repr=False)
class Summary(Report):
    """Per column. `u` is the standard uncertainty of the mean, with `dof` degrees of freedom.

    The fields from `skewness` on describe the law, and are None where the rows cannot show it.
    `interval` holds the ends of the equal-tailed 95 % intervals.
    """

    draws: int
    names: list[str]
    mean: list[float]
    std: list[float]
    u: list[float]
    dof: int
    correlation: list[list[float | None]]  # None beside a constant column
    notes: list[str]
    skewness: list[float] | None = None
    excess_kurtosis: list[float] | None = None
    interval: list[list[float]] | None = None
    normality: Normality | None = None
    is_normal: bool | None = None
    _why_no_law: str = ""

    def _sections(self) -> list[Section]:
        means = [
            (name, self.draws, beside(mean, u, 4), beside(std, std, 4), beside(u, u, 4), self.dof)
            for name, mean, std, u in zip(self.names, self.mean, self.std, self.u)
        ]
        sections: list[Section] = [
            f"{self.draws} {'draws' if self.normality else 'readings'}",
            Grid(means, ("name", "n", "mean", "std", "u of the mean", "degrees of freedom")),
        ]
        if self.skewness and self.excess_kurtosis and self.interval:
            shapes = [
                (name, f"{skewness:.3f}", f"{kurtosis:.3f}", *[beside(x, std, 4) for x in ends])
                for name, std, skewness, kurtosis, ends in zip(
                    self.names, self.std, self.skewness, self.excess_kurtosis, self.interval
                )
            ]
            header = ("name", "skewness", "excess kurtosis", "95 % low", "95 % high")
            sections.append(Grid(shapes, header))
        if len(self.names) > 1:
            correlations = [
                (name, *[None if r is None else f"{r:.3f}" for r in row])
                for name, row in zip(self.names, self.correlation)
            ]
            sections.append(Grid(correlations, ("correlation", *self.names)))
        if self.normality:
            sections += self.normality._sections()
        else:
            sections.append(f"No law was fitted ({self._why_no_law}).")
        return [*sections, *(f"Note: {note}" for note in self.notes)]


def summarize(samples: Samples) -> Summary:
    count, width = samples.values.shape
    if count < 2:
        raise ValueError(
            "a summary needs at least two readings, but there is one row: add more, or if it is "
            "transposed, give each reading a row"
        )
    mean, std, corr = describe_rows(samples.values, ddof=1)
    correlation = [
        [float(np.clip(r, -1, 1)) if own and other else None for r, other in zip(row, std)]
        for row, own in zip(corr, std)
    ]
    notes = list(samples.notes)
    notes += [
        f"the readings of {name!r} are all equal, so u is 0: allow for the instrument's resolution"
        for name, spread in zip(samples.names, std)
        if not spread
    ]
    if width > count:
        notes.append("there are more columns than rows; each column was taken for one quantity")
    u = (std / math.sqrt(count)).tolist()
    summary = Summary(
        count, samples.names, mean.tolist(), std.tolist(), u, count - 1, correlation, notes
    )
    return _with_law(summary, samples)


def _with_law(summary: Summary, samples: Samples) -> Summary:
    try:
        standard = standardise(samples).standard
    except ValueError as error:  # the means and their uncertainties hold without a joint density
        return replace(summary, _why_no_law=str(error))
    squares = standard**2
    variance = squares.mean(axis=0)
    normality = normality_test(samples)
    return replace(
        summary,
        skewness=((squares * standard).mean(axis=0) / variance**1.5).tolist(),
        excess_kurtosis=((squares**2).mean(axis=0) / variance**2 - 3).tolist(),
        interval=np.quantile(samples.values, [0.025, 0.975], axis=0).T.tolist(),
        normality=normality,
        is_normal=normality.is_normal,
    )
