"""Comparisons of arrays."""

import operator
from typing import Any

import numpy as np

from ...base import Bools
from .numpy_functions import estimates, lifted

UFUNCS = {np.less, np.greater, np.less_equal, np.greater_equal, np.equal, np.not_equal}


def compare(function: np.ufunc, a: Any, b: Any) -> Any:
    if function in (np.equal, np.not_equal):
        return _equal(a, b) ^ (function is np.not_equal)
    strict = np.less if function in (np.less, np.less_equal) else np.greater
    found = strict(estimates(a), estimates(b))
    return found if function is strict else found | _equal(a, b)


def _equal(a: Any, b: Any) -> Bools:
    """Only elements with like estimates need the full comparison."""
    if any(x is None or isinstance(x, str) for x in (a, b)):
        return np.zeros(np.broadcast_shapes(np.shape(a), np.shape(b)), bool)[()]
    x, y = estimates(a), estimates(b)
    equal = np.array(np.isclose(x, y, rtol=1e-12, atol=0))
    a, b = (np.broadcast_to(lifted(side), equal.shape or (1,)) for side in (a, b))
    flat = np.atleast_1d(equal)
    for index in map(tuple, np.argwhere(flat)):
        flat[index] = operator.eq(a[index], b[index])
    return equal[()]
