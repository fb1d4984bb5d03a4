"""A proposal fitted to samples of a region: for corners, thin slabs and small inner regions."""

import math
from collections.abc import Sequence

import numpy as np

from ...base import Array
from ...base.numerics import ndtr


class FittedProposal:
    """A normal law fitted to each sample, and the first again with no axis narrower than 1.

    That last one keeps the weights bounded where the region is open. With `wide`, one more about
    the origin, of that std, finds the islands that no sample came from.
    """

    def __init__(self, samples: Sequence[Array], wide: float | None = None) -> None:
        self.normals = []
        for sample in samples:
            mean = sample.mean(axis=1, keepdims=True)
            # The SVD, since a covariance loses an axis that is 1e-8 of another.
            axes, lengths, _ = np.linalg.svd(sample - mean, full_matrices=False)
            widths = lengths * math.sqrt((1 + 0.7 / math.sqrt(len(sample))) / sample.shape[1])
            self.normals.append((mean, axes[:, ::-1], np.maximum(widths[::-1], 1e-15)))
        mean, axes, widths = self.normals[0]
        self.normals.append((mean, axes, np.maximum(widths, 1.0)))
        if wide:
            self.normals.append((0 * mean, axes, np.full(len(widths), wide)))

    def draw(self, scores: Array) -> Array:
        choice, z = (ndtr(scores[1]) * len(self.normals)).astype(int), np.delete(scores, 1, axis=0)
        for number, (mean, axes, widths) in enumerate(self.normals):
            z[:, choice == number] = mean + (axes * widths) @ z[:, choice == number]
        return z

    @np.errstate(over="ignore")
    def weights(self, z: Array) -> Array:
        own, ratios = (z * z).sum(axis=0), 0.0
        for mean, axes, widths in self.normals:
            scores = (axes / widths).T @ (z - mean)
            ratios += np.exp((own - (scores * scores).sum(axis=0)) / 2 - np.log(widths).sum())
        return np.asarray(len(self.normals) / ratios)
