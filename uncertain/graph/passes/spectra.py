"""First-order propagation through Fourier transforms, whose matrices are too full to store."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...base import EPS, Array
from ..operations.arrays import Transform

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CELLS = 2**30  # inputs × elements, where each input is followed by itself
_BLOCK = 2**18  # cells at a time
_MOST_BINS = 16  # that one element may read, for the shortcut


class Slopes(NamedTuple):
    """Derivatives by the members, among which are the transforms' bins, and by the hubs."""

    direct: "csr_array"
    through: "csr_array"


class Spectra(NamedTuple):
    """Each transform with the rows of its argument, in order; its bins follow `first_bin`."""

    transforms: list[tuple[Transform, Slopes]]
    output: Slopes
    hubs: "csr_array"
    first_bin: int

    def _with_bins(self) -> Iterator[tuple[Transform, Slopes, slice]]:
        start = self.first_bin
        for transform, rows in self.transforms:
            yield transform, rows, slice(start, start := start + 2 * int(np.prod(transform.shape)))

    def response(self, changes: Array) -> Array:
        """Of the output to each column of changes of the members, whose bins are filled in."""

        def of(rows: Slopes) -> Array:
            found = rows.direct @ changes
            return found + rows.through @ (self.hubs @ changes) if rows.through.nnz else found

        for transform, rows, bins in self._with_bins():
            changes[bins] = transform @ of(rows)
        return of(self.output)

    def responses(self, factor: "csr_array") -> Iterator[Array]:
        """To the columns of `factor`, some at a time."""
        height = max(factor.shape[0], self.output.direct.shape[0])
        if height * factor.shape[1] > _MOST_CELLS:
            raise ValueError(
                "per-element uncertainties after a Fourier transform are limited to about 15,000 "
                "points, unless each input enters one sample of one transform: ask for single "
                "elements"
            )
        columns, step = factor.tocsc(), max(8, _BLOCK // height)
        for start in range(0, factor.shape[1], step):
            yield self.response(columns[:, start : start + step].toarray("C"))

    def spreads(self, factor: "csr_array") -> Array:
        """Of the output's elements, where the columns of `factor` are independent changes."""
        readers = [self.output.direct, self.hubs, *[rows.direct for _, rows in self.transforms]]
        reached = [(_pattern(rows) @ _pattern(factor)).sum(axis=0) > 0 for rows in readers]
        left, alone = np.any(reached, axis=0), np.sum(reached, axis=0) == 1
        total = np.zeros(self.output.direct.shape[0])
        for transform, rows, bins in self._with_bins():
            reads = self.output.direct[:, bins]
            if (
                not any(other[:, bins].nnz for other in readers[1:])
                and _widest(reads) <= _MOST_BINS
            ):
                noise, own = _noise(transform, rows.direct @ factor, alone)
                total, left = np.hypot(total, _spreads_of_noise(reads, noise)), left & ~own
        for found in self.responses(factor[:, left]):
            unit = np.abs(found).max(axis=1, keepdims=True) + 5e-324
            total = np.hypot(total, unit[:, 0] * np.linalg.norm(found / unit, axis=1))
        return total


def _pattern(matrix: "csr_array") -> "csr_array":
    return (matrix != 0).astype(float)


def _widest(rows: "csr_array") -> int:
    return int(np.diff(rows.indptr).max(initial=0))


class _Noise(NamedTuple):
    """Over `unit`², E[Xₖ·X̄ₗ] is `plain[k − l]` and E[Xₖ·Xₗ] is `pseudo[k + l]`, in each lane."""

    plain: Array
    pseudo: Array
    unit: float


def _noise(transform: Transform, changes: "csr_array", alone: Array) -> tuple[_Noise, Array]:
    """From the columns that are `alone` here and move one sample; and which those are."""
    size = int(np.prod(transform.shape))
    moves = changes[:size] + 1j * changes[size:] if transform.parts == 2 else changes
    own = alone & (_pattern(moves).sum(axis=0) == 1)
    unit = float(np.abs(moves[:, own].data).max(initial=0)) or 1.0
    moves = moves[:, own] / unit
    plain, pseudo = (
        np.fft.fft(moves.multiply(other).sum(axis=1).reshape(-1, transform.shape[-1]))
        for other in (moves.conj(), moves)
    )
    return _Noise(plain, pseudo, unit), own


def _spreads_of_noise(reads: "csr_array", noise: _Noise) -> Array:
    """An element is Re Σ w·X over the bins that it reads, with w = 1 or −j times its slope."""
    count, width, length = reads.shape[0], _widest(reads), noise.plain.shape[1]
    used = np.arange(width) < np.diff(reads.indptr)[:, None]
    slopes, columns = np.zeros((count, width)), np.zeros((count, width), np.intp)
    slopes[used], columns[used] = reads.data, reads.indices
    unit = np.abs(slopes).max(axis=1, initial=5e-324)
    part, place = np.divmod(columns, noise.plain.size)  # NumPy 2.4 unravels one column wrongly
    lane, k = np.divmod(place, length)
    w = slopes / unit[:, None] * np.where(part, -1j, 1)
    variance, size = np.zeros(count), np.zeros(count)
    for i, j in np.ndindex(width, width):
        plain = w[:, j].conj() * noise.plain[lane[:, i], (k[:, i] - k[:, j]) % length]
        pseudo = w[:, j] * noise.pseudo[lane[:, i], (k[:, i] + k[:, j]) % length]
        variance += (lane[:, i] == lane[:, j]) * (w[:, i] * (plain + pseudo)).real / 2
        size += np.abs(w[:, i] * w[:, j] * noise.plain[lane[:, i], 0])
    return unit * noise.unit * np.sqrt(np.where(variance < 8 * EPS * size, 0.0, variance))
