"""The inverse Rosenblatt points of many kernels, from fewer and narrower ones on a grid.

N(x; c, 1) = ∫ N(x; g, ½)·N(g; c, ½) dg, and the trapezoid rule in g, with a step h, errs by
2·exp(−π²/2h²) = 5e-12 of that value, in the tails too.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from ..base import Array, cached_property
from ..base.numerics import in_blocks, ndtr, ndtri, normal_density, solve_scores

FURTHEST_SCORE = 8.0  # that the margin serves
_WIDTH, _STEP, _MARGIN = 0.5**0.5, 0.43, 10.0
_CELL, _NODES = 0.5, chebyshev.chebpts1(14)
_TILE, _REACH = 6, 16  # in steps; further out, a kernel is below 1e-20


def invert_kernels(weights: Array, centres: Array, scores: Array) -> Array:
    """For round kernels of unit width. A row has NaN where no kernel is near enough."""
    x = np.full(scores.shape, np.nan)
    kernels = _Kernels(weights, centres, len(scores))
    step = max(1, 2**21 // max(len(grid.points) for grid in kernels.grids))
    for start in range(0, len(x), step):
        rows = np.arange(start, min(start + step, len(x)))
        for column, grid in enumerate(kernels.grids):
            found = kernels.on_next_grid(x[rows, :column], ndtr(-np.abs(scores[rows, column])))
            total = found.sum(axis=1)
            rows, near = rows[total > 1e-200], total > 1e-200
            x[rows, column] = grid.quantiles(found[near] / total[near, None], scores[rows, column])
    return x


class _Kernels:
    """The first two or three columns are tabulated. Later ones take every kernel for each row."""

    def __init__(self, weights: Array, centres: Array, rows: int) -> None:
        self.weights, self.centres = weights, centres
        self.grids = [_Grid(weights, centres[:, : end + 1]) for end in range(centres.shape[1])]
        self.shape = [len(grid.points) for grid in self.grids[:3]]
        self.cube_pays = rows > 1500 and np.prod(self.shape) < 2**24

    def on_next_grid(self, given: Array, tails: Array) -> Array:
        """The weights, up to a factor, with digits for tails of that size: a row per `given`."""
        grid = self.grids[column := given.shape[1]]
        if column == 0:
            return grid.weights(given[:1]).repeat(len(given), axis=0)
        if column == 1 and len(given) > self.shape[0]:
            found = self.grids[0].heights(given[:, 0]) @ self._square
        elif column == 2 and self.cube_pays:
            found = np.empty((len(given), self.shape[2]))
            for rows, window, heights in self._tiles(given):
                found[rows] = heights @ self._cube[window].reshape(-1, self.shape[2])
        else:
            return grid.weights(given)
        faint = found.sum(axis=1) * tails < 1e-9  # what the table leaves out would show
        found[faint] = grid.weights(given[faint])
        return found

    @cached_property
    def _square(self) -> Array:
        return self.grids[1].weights(self.grids[0].points[:, None], _WIDTH)

    @cached_property
    def _cube(self) -> Array:
        cube = np.zeros(self.shape)
        for rows, window, heights in self._tiles(self.centres):
            third = self.weights[rows, None] * self.grids[2].heights(self.centres[rows, 2])
            cube[window] += (heights.T @ third).reshape(cube[window].shape)
        return cube

    def _tiles(self, x: Array) -> Iterator[tuple[Array, tuple[slice, ...], Array]]:
        """Neighbours in the first two columns, the grid points around them, and their heights."""
        a, b = self.grids[:2]
        tiles = ((x[:, :2] - [a.points[0], b.points[0]]) // (_TILE * _STEP)).astype(int)
        order = np.lexsort(tiles.T)
        ends = np.diff(tiles[order], axis=0).any(axis=1) | (np.arange(1, len(x)) % 2048 == 0)
        for rows in np.split(order, np.flatnonzero(ends) + 1) if len(x) else ():
            corner = _TILE * tiles[rows[0]]
            window = tuple(slice(max(at - _REACH, 0), at + _TILE + _REACH + 1) for at in corner)
            first, second = a.heights(x[rows, 0], window[0]), b.heights(x[rows, 1], window[1])
            yield rows, window, (first[:, :, None] * second[:, None, :]).reshape(len(rows), -1)


class _Grid:
    """For the last column of `centres`, given the others.

    The kernels of a cell first pass their weights to its Chebyshev nodes, by interpolation.
    """

    def __init__(self, weights: Array, centres: Array) -> None:
        order = np.argsort(centres[:, -1])
        own, self._order, self._others = centres[order, -1], order, centres[:, :-1]
        self.points = own[0] - _MARGIN + _STEP * np.arange((np.ptp(own) + 2 * _MARGIN) / _STEP)
        cells, within = np.divmod(own / _CELL, 1)
        cells, starts = np.unique(cells, return_index=True)
        at, nodes = (chebyshev.chebvander(x, len(_NODES) - 1) for x in (2 * within - 1, _NODES))
        self._starts = starts[1:]
        self._to_nodes = np.split(weights[order, None] * at @ np.linalg.inv(nodes), self._starts)
        self._to_grid = self.heights(((cells[:, None] + (_NODES + 1) / 2) * _CELL).ravel())

    def heights(self, x: Array, window: slice = slice(None)) -> Array:
        """Of each grid point's kernel, up to a factor: a row per x. Subnormals are slow."""
        return np.exp(-np.minimum(np.square(x[:, None] - self.points[window]), 200))

    def weights(self, given: Array, width: float = 1.0) -> Array:
        """Of the grid's kernels, up to a factor, where the other columns have the `given` rows."""
        g, c = given / width, self._others[self._order].T / width
        # −|g − c|²/2 as one matrix product
        left = np.column_stack([g, np.ones(len(g)), -np.vecdot(g, g) / 2])
        right = np.vstack([c, -np.square(c).sum(axis=0) / 2, np.ones(c.shape[1])])
        cells = [cell.copy() for cell in np.split(right, self._starts, axis=1)]

        def block(left: Array) -> Array:
            at_nodes = []
            for cell, to_nodes in zip(cells, self._to_nodes):
                logs = left @ cell
                at_nodes.append(np.exp(logs, out=logs) @ to_nodes)
            return np.hstack(at_nodes) @ self._to_grid

        return in_blocks(block, left, max(len(self._to_grid), 4 * max(map(len, self._to_nodes))))

    def quantiles(self, weights: Array, scores: Array) -> Array:
        """Row by row, of the grid's kernels with those weights. Upper tails are mirrored."""
        upper, points = scores > 0, _STEP * np.arange(len(self.points))
        weights, scores = np.where(upper[:, None], weights[:, ::-1], weights), -np.abs(scores)
        cdf = weights @ ndtr((points - points[:, None]) / _WIDTH)
        right = (cdf < ndtr(scores)[:, None]).sum(axis=1).clip(1, len(points) - 1)
        low, high = ndtri(cdf[np.arange(len(right)), [right - 1, right]].clip(1e-300, 0.999))
        start = points[right] - _STEP * (high - scores) / np.maximum(high - low, 1e-300)
        # Kernels 7 widths below that step count in full, and those 11 above it not at all.
        window = right[:, None] + np.arange(-13, 19)
        passed = np.vecdot(weights, np.arange(len(points)) < window[:, :1])
        weights = np.take_along_axis(np.pad(weights, ((0, 0), (13, 19))), window + 13, axis=1)

        def tails_and_density(x: Array, rows: Array) -> tuple[Array, Array, Array]:
            z, own = (x[:, None] - _STEP * window[rows]) / _WIDTH, weights[rows]
            below = passed[rows] + np.vecdot(own, ndtr(z))
            return below, 1 - below, np.vecdot(own, normal_density(z)) / _WIDTH

        x = solve_scores(tails_and_density, scores, points[right - 1], points[right], start, _WIDTH)
        return np.where(upper, self.points[-1] - x, self.points[0] + x)
