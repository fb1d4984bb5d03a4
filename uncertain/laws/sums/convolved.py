"""The law of a sum of terms, by whichever way is exact or nearest to it."""

import math
from functools import partial

import numpy as np

from ...base import Array, cached_property
from ...mixture import Components, Mixture, convolve_all
from ...mixture.components import convolve
from ..base import Affine, Law, Term
from ..spliced import Segment, Spliced, UpperTail
from ..tabulated import EXACT, Tabulated
from ..unbounded import NORMAL, MixtureLaw
from . import lattice, tails
from .addends import Addends

_MOST_EXACT_COMPONENTS = 4096


def law_of_sum(terms: list[Term], value: float) -> Affine:
    """The law of value + the terms."""
    if not terms:
        return Affine(EXACT, value, 1.0)
    shift = value - math.fsum(law.estimate * scales.sum() for law, scales in terms)
    if len(terms) == 1 and len(terms[0].scales) == 1:
        return Affine(terms[0].law, shift, float(terms[0].scales[0]))
    if (exact := _exact_mixture(terms)) is not None:
        return Affine(MixtureLaw(Mixture(*exact)), shift, 1.0)
    size = max(np.abs(scales).max() * (law.u if law.u < math.inf else 1.0) for law, scales in terms)
    unit = 2.0 ** math.frexp(size)[1]  # scaling by a power of two costs no digits
    return Affine(Convolved([(law, scales / unit) for law, scales in terms]), shift, unit)


def needs_draws(terms: list[Term]) -> bool:
    """A lattice would smear a sum of point masses."""
    several = sum(len(term.scales) for term in terms) > 1
    return several and all(term.law.discrete for term in terms) and _exact_mixture(terms) is None


def _exact_mixture(terms: list[Term]) -> Components | None:
    """The closed form of a sum of normal and mixture terms, if it is small enough."""
    if not all(law is NORMAL or isinstance(law, MixtureLaw) for law, _ in terms):
        return None
    size = sum(len(scales) * math.log(len(law.components.weights)) for law, scales in terms)
    if size > math.log(_MOST_EXACT_COMPONENTS) + 1e-9:
        return None
    total = EXACT.components
    for law, scales in terms:
        for scale in scales:
            total = convolve(total, law.components.affine(0.0, scale))
    return total


class Convolved(Spliced):
    """The law of Σ scale·X, for (law, scales) terms of a size near 1."""

    def __init__(self, terms: list[tuple[Law, Array]]) -> None:
        self.terms = terms
        ends = np.hstack([np.sort(np.outer(law.support, scales), axis=0) for law, scales in terms])
        self.support = (float(ends[0].sum()), float(ends[1].sum()))
        self.ends_without_mass = math.isfinite(self.support[1] - self.support[0])

    @cached_property
    def addends(self) -> Addends:
        return Addends(self.terms)

    @cached_property
    def components(self) -> Components:
        terms = [c for part in self.addends.each for c in [part.law.components] * part.copies]
        return convolve_all(terms).affine(self.addends.offset, 1.0)

    @cached_property
    def body(self) -> Tabulated:  # type: ignore[override]
        bulk, light = lattice.closed_form(self.terms), [True, True]
        if bulk is None:
            bulk, light = lattice.central(self.addends), list(map(self.addends.is_light, (-1, 1)))
            bulk = bulk._replace(x=bulk.x + self.addends.offset)
        margins = lattice.EDGE_CELLS * (bulk.x[1] - bulk.x[0]) * np.array(light)
        inside = (bulk.x > self.support[0] + margins[0]) & (bulk.x < self.support[1] - margins[1])
        return Tabulated(
            *bulk.select(inside & (np.minimum(bulk.below, bulk.above) > lattice.NOISE))
        )

    @cached_property
    def lower(self) -> UpperTail:  # type: ignore[override]
        x, p = -self.body.x[0], self.body.below[0]
        return UpperTail(x, p, 1e-3, -self.support[0], partial(self._extend, -1))

    @cached_property
    def upper(self) -> UpperTail:  # type: ignore[override]
        x, p = self.body.x[-1], self.body.above[-1]
        return UpperTail(x, p, 1e-3, self.support[1], partial(self._extend, 1))

    def _extend(self, sign: int, x: float, p: float) -> Segment:
        return tails.extend(self.addends, sign, x, p)

    def body_error(self, p: float) -> float:
        return 1e-3 * min(p, 1 - p, 0.05)

    def pdf(self, x: Array) -> Array:
        density = self.body.pdf(x)
        for tail, along in ((self.upper, x), (self.lower, -x)):
            if (far := (along > tail.start) & (along < tail.limit)).any():
                at = along[far]
                step = 2e-3 * (self.addends.spread + at - tail.start)
                step = np.minimum(step, (tail.limit - at) / 20)
                inner, outer = np.maximum(at - step, tail.start), at + step
                density[far] = (tail.beyond(inner)[0] - tail.beyond(outer)[0]) / (outer - inner)
        return density
