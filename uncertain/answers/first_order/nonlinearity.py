"""Whether a first-order answer misleads: u off by over 20 %, or the estimate by over u/2."""

import math
from contextlib import nullcontext
from typing import Any

import numpy as np

from ...base import config
from ...base.types import Array
from ...base.warnings import NonlinearityWarning, warn
from ...graph import linear
from ...graph.ancestry import RELATED, related
from ...graph.evaluation import Evaluator, column
from ...graph.model import Model
from ...graph.nodes import Node, cache_of
from ...graph.passes.alignment import aligned
from ...graph.passes.jacobian import linear_moments
from ...graph.points import Points, probe
from ..distribution import Distribution, cached
from ..routes.slabs import element_estimates
from .propagation import uncertainty_from
from .remainder_bound import u_if_nearly_linear
from .running_sums import running_sum

# The std differs from the linear one by at most the root mean square of the remainder.
_HARMLESS_REMAINDER = 0.15
_DRAWS_OF_A_USER_FUNCTION = 256


def checked_uncertainty(node: Node) -> float:
    """The first-order u, with a warning where it misleads."""
    if (totals := running_sum(node)) is not None:
        return totals.u
    cache = cache_of(node)
    if "harmless u" not in cache:
        with np.errstate(all="ignore"):
            cache["harmless u"] = u_if_nearly_linear(node)
    if (u := cache["harmless u"]) is not None:
        return float(u)
    key = ("verdict", config.current().key)
    if key not in cache:
        model = Model([node])
        slopes = model.gradient()
        cache["u"] = uncertainty_from(slopes)
        cache[key] = _verdict(node, model, slopes, cache["u"])
    if cache[key]:
        warn(cache[key], NonlinearityWarning)
    return cache["u"]


def _verdict(node: Node, model: Model, slopes: linear.Combination, u: float) -> str | None:
    if related(model):
        warn(RELATED)
    if model.has_missing or model.linear:
        return None
    if math.isnan(u):
        return "the model has no derivative at the estimate; use .mean, .std or .interval()"
    evaluator = Evaluator(model)
    if not evaluator.rationed and _nearly_linear(
        evaluator, probe(evaluator.rows, 16 if model.calls_user else 32)
    ):
        return None
    thrifty = model.calls_user and not evaluator.rationed
    with config.settings(draws=_DRAWS_OF_A_USER_FUNCTION) if thrifty else nullcontext():
        real = cached(node, Distribution).estimate
    advice = "the model is not linear over its inputs' spread; use .mean, .std or .interval()"
    bias, std = linear.bias(slopes), linear.spread(slopes, real=True)
    if real.unstable or (std == math.inf and math.isfinite(u)):
        if _bulk_agrees(evaluator):
            return None
        return f"first-order {node._value:.4g}+/-{u:.3g} misleads: {advice}"
    # What the inputs' own laws add, a t law's heavy tails say, is not the model's nonlinearity.
    if not _off(real.bias - bias, real.moments.std, std, real.std_error):
        return None
    mean, real_std = real.moments[:2]
    return (
        f"first-order {node._value:.4g}+/-{u:.3g} is really {mean:.4g}+/-{real_std:.3g}: {advice}"
    )


def _off(shift: Any, real: Any, first_order: Any, noise: Any) -> Any:
    gap = np.abs(real - first_order)
    close = (gap <= 0.2 * np.maximum(real, 0)) & (np.abs(shift) <= real / 2)
    return ~(close | (gap + np.abs(shift) <= 4 * noise) & (real == 0))


@np.errstate(all="ignore")
def _nearly_linear(evaluator: Evaluator, points: Points) -> bool:
    model = evaluator.model
    if points.count > evaluator.chunk * 4:
        return False
    output = model.outputs[0]
    try:
        y = evaluator.finish(evaluator.inputs(points))[output]
    except Exception:
        if not model.calls_user:
            raise
        return False
    straight = evaluator.linearised(points)[0]
    unit = np.abs(straight[..., :1]) + np.abs(straight[..., 1:2]) + 5e-324
    remainder = (y - column(model.values[output]) - straight) / unit
    straight = straight / unit
    small = (remainder * remainder) @ points.weights <= _HARMLESS_REMAINDER**2 * (
        (straight * straight) @ points.weights
    )
    return bool((small | np.isnan(model.values[output])).all())


@np.errstate(all="ignore")
def _bulk_agrees(evaluator: Evaluator) -> bool:
    """For inputs without a variance: compare the 95 % intervals of the model and its tangent."""
    if all(
        np.isfinite(source.std).all() and getattr(source, "dof", math.inf) == math.inf
        for source, _ in evaluator.blocks
    ):
        return False  # the heavy tails are the model's own doing
    chunks = list(evaluator.sampler().chunks(config.current().draws or 1024))
    real, straight = (
        np.nanquantile(np.concatenate(draws), [0.025, 0.5, 0.975])
        for draws in (
            [evaluator.run(points).deviations[0] for points in chunks],
            [evaluator.linearised(points)[0] for points in chunks],
        )
    )
    return not _off(real[1] - straight[1], np.ptp(real) / 4, np.ptp(straight) / 4, 0.0)


def checked_uncertainties(node: Node) -> Array:
    """The first-order u of each element, with one warning if any mislead."""
    cache, key = cache_of(node), ("verdict", config.current().key)
    if key not in cache:
        model = Model([node])
        u = linear_moments(model, real=False)[1]
        cache["u"] = np.where(np.isinf(u), np.nan, u)
        cache[key] = _array_verdict(node, model)
    if cache[key]:
        warn(cache[key], NonlinearityWarning)
    return cache["u"].copy()


def _array_verdict(node: Node, model: Model) -> str | None:
    if model.linear or not node._value.size:
        return None
    elements = aligned(model)
    for part in elements.slabs(4096) if elements else [model]:
        evaluator = Evaluator(part, shared=elements is not None)
        if part.steps and not _nearly_linear(evaluator, probe(evaluator.rows, 16)):
            break
    else:
        return None
    real = element_estimates(node, 0.02)
    bias, std = linear_moments(model, real=True)
    off = _off(real.bias - bias, real.moments.std, std, real.std_error) & ~np.isnan(
        real.moments.mean
    )
    if not off.any():
        return None
    return (
        f"first-order results mislead for {off.sum()} of {off.size} elements, first at index "
        f"{np.argwhere(off)[0].tolist()}: the model is not linear over its inputs' spread; "
        "use .means, .stds or .interval()"
    )
