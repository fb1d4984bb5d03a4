"""The ways to an answer, for scalars and arrays alike, in the order in which they are tried."""

from . import (
    broken_lines,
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
    squares,
    surrogate,
)

ROUTES = [
    missing.ROUTE,
    linear_sums.ROUTE,
    enumeration.ROUTE,
    squares.ROUTE,
    independent_terms.ROUTE,
    elementwise.ROUTE,
    slabs.ROUTE,
    broken_lines.ROUTE,
    quadrature.ROUTE,
    monotone.ROUTE,
    largest.ROUTE,
    conditional.ROUTE,
    surrogate.ROUTE,
    few_draws.ROUTE,
    monte_carlo.ROUTE,
]
