"""Mixtures as other programs hold them: plain dicts, and scikit-learn's GaussianMixture."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import Array
from .components import Components

if TYPE_CHECKING:
    from sklearn.mixture import GaussianMixture


def entries(name: str, record: object, keys: Sequence[str], optional: Sequence[str]) -> list[Any]:
    """Those of both kinds of key. Any other key is refused, since it may change their meaning."""
    if not isinstance(record, Mapping):
        raise TypeError(f"{name} must be a dict, not {type(record).__name__}")
    if not set(keys) <= set(record) <= {*keys, *optional}:
        further = f" and may have {', '.join(optional)}" if optional else ""
        given = ", ".join(map(str, record)) or "none"
        raise ValueError(f"{name} must have the keys {', '.join(keys)}{further}, but has {given}")
    return [record.get(key) for key in (*keys, *optional)]


def as_sklearn(parts: Components) -> "GaussianMixture":
    from sklearn.mixture import GaussianMixture

    weights, means, stds = parts
    if not stds.all():
        raise ValueError("a GaussianMixture cannot hold this mixture's point masses: use to_dict")
    roots = stds[:, None, None]
    model = GaussianMixture(len(weights))
    model.weights_, model.means_ = weights.copy(), means[:, None].copy()
    model.covariances_, model.precisions_ = roots**2, roots**-2
    model.precisions_cholesky_ = 1 / roots
    model.n_features_in_, model.converged_, model.n_iter_, model.lower_bound_ = 1, True, 0, -np.inf
    return model


def columns_of_sklearn(model: Any) -> tuple[Array, Array, Array]:
    if not hasattr(model, "means_"):
        raise ValueError("this GaussianMixture has not been fitted")
    count, width = model.means_.shape
    if width != 1:
        raise ValueError(f"this GaussianMixture has {width} dimensions, not 1: see Joint.from_dict")
    variances = np.broadcast_to(np.ravel(model.covariances_), count)  # "tied" has one for all
    return model.weights_, model.means_[:, 0], np.sqrt(variances)
