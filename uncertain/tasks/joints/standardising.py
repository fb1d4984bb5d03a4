"""A table of draws, checked and put on a common scale."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from ...base import Array, checks
from ...base.types import Data
from ...formats import default_names
from ...graph import describe_rows
from .samples import Samples

MAX_COLUMNS = 100


class Standardised(NamedTuple):
    """`standard` has columns of mean 0 and std 1."""

    names: list[str]
    mean: Array
    std: Array
    corr: Array
    standard: Array

    def whitened(self) -> tuple[Array, Array]:
        """Uncorrelated rows, and the factor that takes them back."""
        factor = np.linalg.cholesky(self.corr)
        return self.standard @ np.linalg.inv(factor).T, factor

    def histograms(self) -> Array:
        """For each column, the middles of its bins and the density in each."""
        count, found = int(np.clip(2 * len(self.standard) ** (1 / 3), 8, 60)), []
        for draws in self.standard.T:
            counts, edges = np.histogram(draws, count, tuple(np.quantile(draws, [5e-4, 1 - 5e-4])))
            found.append([(edges[1:] + edges[:-1]) / 2, counts / len(draws) / np.diff(edges)])
        return np.array(found)


def column_names(names: Iterable[Hashable] | None, width: int) -> list[str]:
    given = checks.labels(names, width)
    found = [default if n is None else str(n) for n, default in zip(given, default_names(width))]
    if len(set(found)) < width:
        raise ValueError(f"names must differ from each other, but are {found}")
    return found


def standardise(draws: Data | Samples, names: Iterable[Hashable] | None = None) -> Standardised:
    if isinstance(draws, Samples):
        names = draws.names if names is None else names
        draws = draws.values
    elif names is None and (columns := getattr(draws, "columns", None)) is not None:
        names = [str(name) for name in columns]
    rows = checks.floats("draws", draws)
    rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.ndim != 2 or not rows.size:
        raise ValueError(f"draws must be a table with one row per draw, not shape {rows.shape}")
    count, width = rows.shape
    if width > count:
        raise ValueError(
            f"draws has {count} rows and {width} columns: too few draws, or it is transposed (one "
            "row per draw)"
        )
    if width > MAX_COLUMNS:
        raise ValueError(f"draws has {width} columns, over the limit of {MAX_COLUMNS}")
    if count < (needed := max(20, 5 * width)):
        raise ValueError(
            f"draws has too few rows: {count}, where {width} column(s) need at least {needed}"
        )
    names = column_names(names, width)
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise ValueError(
            f"draws holds NaN or infinity, first in row {row}, column {names[column]!r}: drop "
            "such rows"
        )
    mean, std, corr = describe_rows(rows, ddof=1)
    if not std.all():
        raise ValueError(
            f"column {names[std.argmin()]!r} is constant, so it has no density: leave it out"
        )
    values, vectors = np.linalg.eigh(corr)
    if values[0] < 1e-12:
        tied = ", ".join(repr(names[i]) for i in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-4))
        raise ValueError(
            f"columns {tied} are duplicates or linearly dependent, so they have no joint density: "
            "leave one out"
        )
    return Standardised(names, mean, std, corr, (rows - mean) / std)
