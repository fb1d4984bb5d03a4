"""A model as a sum of products of independent factors, which gives its variance in closed form.

Each slot is its mean plus Σ c·z₁z₂…, where every z has mean 0 and variance 1 and is an input, or a
function of inputs that are read nowhere else. Distinct products are uncorrelated, so the variance
is Σ c². An array z that is broadcast is the same variable along the new axes: in a sum over those,
its coefficients add up before they are squared.
"""

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base import Array, Value
from ...laws import NORMAL, Law
from ..model import Model, Step, unbroadcast
from ..operations import DIVIDE, MULTIPLY, Gather
from ..sources import Independent

_MOST_TERMS, _MOST_CELLS = 64, 2**26  # of one slot
_ORDERS = (3, 4), (7, 8)  # of Gauss rules; the difference within a pair is the error
_ENDS_ORDER = 11  # the ends of this rule lie 5σ out, to meet any pole or edge of the domain
_FINEST_SPREAD = 1e-8  # of a value, for differences of a function to keep their digits


class _Declined(Exception):
    """The model has no such form."""


@dataclass(frozen=True, eq=False)
class _Factor:
    """An array of independent variables. `law` is None for a function of inputs."""

    shape: tuple[int, ...]
    sources: frozenset[Hashable]
    law: Law | None


_Terms = dict[frozenset[_Factor], Any]


class _Form(NamedTuple):
    estimate: Value
    bias: Value  # the mean less the estimate
    terms: _Terms

    @property
    def factors(self) -> set[_Factor]:
        return set().union(*self.terms)


class Found(NamedTuple):
    bias: Value
    std: Value
    is_exact: bool


def multilinear_moments(model: Model, tolerance: float) -> Found | None:
    """Of each element of an array, or of a scalar that is linear in such arrays; else None.

    `tolerance` is for the moments of a function of an input, as a share of its std.
    """
    try:
        with np.errstate(all="ignore", under="raise", over="raise"):
            return _Expansion(model, tolerance).moments()
    except (_Declined, FloatingPointError):
        return None


def _require(condition: Any) -> None:
    if not np.all(condition):
        raise _Declined


def _require_independent(factors: Iterable[_Factor]) -> None:
    sources = [source for factor in factors for source in factor.sources]
    _require(len(set(sources)) == len(sources))


def _add_to(total: _Terms, key: frozenset[_Factor], coefficients: Value) -> None:
    total[key] = total[key] + coefficients if key in total else coefficients


def _product(a: _Form, b: _Form, estimate: Value) -> _Form:
    _require_independent([*a.factors, *b.factors])
    count = (len(a.terms) + 1) * (len(b.terms) + 1)
    _require(count <= _MOST_TERMS and count * np.size(estimate) <= _MOST_CELLS)
    mean_a, mean_b = a.estimate + a.bias, b.estimate + b.bias
    terms = {key: c * mean_b for key, c in a.terms.items()}
    terms |= {key: c * mean_a for key, c in b.terms.items()}
    for (first, c), (second, d) in itertools.product(a.terms.items(), b.terms.items()):
        terms[first | second] = c * d
    return _Form(estimate, a.estimate * b.bias + a.bias * mean_b, terms)


def _mean_and_std(deviations: list[Array], weights: Array) -> tuple[Any, Any]:
    mean = sum(w * x for w, x in zip(weights, deviations))
    variance = sum(w * np.square(x - mean) for w, x in zip(weights, deviations))
    return mean, np.sqrt(variance)


class _Expansion:
    def __init__(self, model: Model, tolerance: float) -> None:
        self.model, self.tolerance = model, tolerance
        self.is_summed = type(model.values[model.outputs[0]]) is float
        self.is_exact = True
        self.forms: dict[int, _Form] = {}
        self.inputs: dict[int, Independent] = {}

    def moments(self) -> Found:
        model, output = self.model, self.model.outputs[0]
        if not self.is_summed:
            self._expand({output})
            form = self.forms[output]
            _require_independent(form.factors)
            std = np.sqrt(sum(np.square(c) for c in form.terms.values()))
            missing = 0 * model.values[output]  # which also gives the shape
            return Found(form.bias + missing, std + missing, self.is_exact)
        adjoints = model.adjoints(linear_only=True)
        weights = {slot: w for slot, w in enumerate(adjoints) if w is not None and np.any(w)}
        self._expand(set(weights))
        bias, total = 0.0, _Terms()
        for slot, weight in weights.items():
            bias += float(np.sum(weight * self.forms[slot].bias))
            for key, c in self.forms[slot].terms.items():
                shape = np.broadcast_shapes(*[factor.shape for factor in key])
                _add_to(total, key, unbroadcast(np.asarray(weight * c), shape))
        _require_independent(set().union(*total))
        std = float(np.sqrt(sum(np.sum(np.square(c)) for c in total.values())))
        _require(np.isfinite([bias, std]))
        return Found(bias, std, self.is_exact)

    def _expand(self, wanted: set[int]) -> None:
        """Only the forms that are `wanted` are kept."""
        model, needed, last_read = self.model, set(wanted), dict[int, int]()
        for slot, op, args in reversed(model.steps):
            if slot in needed:
                _require(op.elementwise or isinstance(op, Gather))
                needed.update(args)
                for arg in args:
                    last_read.setdefault(arg, slot)
        for source, slots in model.blocks:
            _require(type(source) is Independent and list(slots) == [None])
            self.inputs[slots[None]] = source  # type: ignore[assignment]
            self.forms[slots[None]] = self._input(slots[None], np.shape(source.estimate))
        for step in model.steps:
            slot, _, args = step
            if slot in needed:
                self.forms[slot] = self._through(step)
                for arg in set(args) - wanted:
                    if last_read[arg] == slot:
                        self.forms.pop(arg, None)

    def _input(self, slot: int, shape: tuple[int, ...]) -> _Form:
        source = self.inputs[slot]
        _require(source.law.moments.std < np.inf)
        factor = _Factor(shape, frozenset([source.uid]), source.law)
        estimate, bias, std = (
            np.reshape(x, shape) if np.ndim(x) else x
            for x in (source.estimate, source.bias, source.std)
        )
        return _Form(estimate, bias, {frozenset([factor]): std})

    def _through(self, step: Step) -> _Form:
        (slot, op, args), model = step, self.model
        estimate, at = model.values[slot], [model.values[arg] for arg in args]
        varying = [position for position, arg in enumerate(args) if model.varying[arg]]
        forms = [self.forms[args[position]] for position in varying]
        if isinstance(op, Gather):  # only as a new shape of an input, such as a column
            _require(len(args) == 1 and args[0] in self.inputs)
            _require(np.array_equal(op.index.ravel(), np.arange(np.size(at[0]))))
            return self._input(args[0], op.index.shape)
        if model.is_linear(step):
            slopes = op.partials(estimate, *at)
            return self._combination(forms, [slopes[i] for i in varying], estimate)
        if len(forms) == 1:
            return self._function(op, at, varying[0], forms[0])
        _require(op in (MULTIPLY, DIVIDE))
        first, second = forms
        if op is DIVIDE:
            second = self._function(DIVIDE, [1.0, at[1]], 1, second)
        return _product(first, second, estimate)

    def _combination(self, forms: list[_Form], slopes: list[Value], estimate: Value) -> _Form:
        terms = _Terms()
        for form, slope in zip(forms, slopes):
            for key, c in form.terms.items():
                _add_to(terms, key, slope * c)
        _require(len(terms) <= _MOST_TERMS)
        return _Form(estimate, sum(slope * form.bias for form, slope in zip(forms, slopes)), terms)

    def _law_and_scale(self, form: _Form) -> tuple[Any, Value]:
        """The form must be one input scaled and shifted, or a sum of normal ones."""
        _require([len(key) == 1 for key in form.terms])
        _require_independent(form.factors)
        law, *others = [factor.law for factor in form.factors]
        _require(getattr(law, "gauss_rule", None) is not None)
        if not others:
            return law, next(iter(form.terms.values()))
        _require([each is NORMAL for each in (law, *others)])
        return law, np.sqrt(sum(np.square(c) for c in form.terms.values()))

    def _function(self, op: Any, at: list[Value], position: int, form: _Form) -> _Form:
        """Of one argument, by Gauss rules. It becomes a factor of its own."""
        _require(op.smooth is not None)
        law, scale = self._law_and_scale(form)
        estimate = op.evaluate(*at)
        shape, is_missing = np.shape(estimate), np.isnan(estimate)
        if self.is_summed:  # its elements must be independent of each other
            _require([factor.shape == shape for factor in form.factors])
        centre, is_fixed = form.estimate + form.bias, scale == 0

        def arguments(nodes: Array) -> list[Value]:
            scores = (nodes - law.moments.mean) / law.moments.std
            return [centre + z * scale for z in scores]

        def by_rule(order: int) -> tuple[Array, Array]:
            nodes, weights = law.gauss_rule(order)
            results = [
                op.evaluate(*at[:position], x, *at[position + 1 :]) for x in arguments(nodes)
            ]
            return _mean_and_std([y - estimate for y in results], weights / weights.sum())

        one_end, other_end = arguments(law.gauss_rule(_ENDS_ORDER)[0][[0, -1]])
        ranges = [(x, x) for x in at]
        ranges[position] = np.minimum(one_end, other_end), np.maximum(one_end, other_end)
        _require(op.smooth(*ranges) | is_missing)
        _require((np.abs(scale) > _FINEST_SPREAD * np.abs(centre)) | is_fixed | is_missing)
        for rough_order, order in _ORDERS:
            (rough_bias, rough_std), (bias, std) = by_rule(rough_order), by_rule(order)
            error = np.abs(rough_bias - bias) + np.abs(rough_std - std)
            is_resolved = (std > _FINEST_SPREAD * np.abs(estimate)) | is_fixed
            if np.all((error <= self.tolerance * std) & is_resolved | is_missing):
                self.is_exact = False
                sources = frozenset().union(*[factor.sources for factor in form.factors])
                return _Form(estimate, bias, {frozenset([_Factor(shape, sources, None)]): std})
        raise _Declined
