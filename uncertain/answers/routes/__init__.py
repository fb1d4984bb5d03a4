"""The ways to an answer, for scalars and arrays alike, in the order in which they are tried."""

from . import (
    conditional,
    elementwise,
    enumeration,
    few_draws,
    independent_terms,
    largest,
    linear_sums,
    missing,
    monotone,
    monte_carlo,
    quadrature,
    slabs,
)

ROUTES = [
    missing.ROUTE,
    linear_sums.ROUTE,
    enumeration.ROUTE,
    independent_terms.ROUTE,
    elementwise.ROUTE,
    slabs.ROUTE,
    quadrature.ROUTE,
    monotone.ROUTE,
    largest.ROUTE,
    conditional.ROUTE,
    few_draws.ROUTE,
    monte_carlo.ROUTE,
]
