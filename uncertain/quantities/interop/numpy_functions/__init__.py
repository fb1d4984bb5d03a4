"""NumPy's functions for uncertain arrays, built from a few operations of the graph.

Importing this fills `FUNCTIONS`. `numpy_dispatch` passes an implementation the required arguments
by position and the others by name, and refuses any name that it does not take.
"""

from . import curves, elements, linalg, statistics
from .moving import where
from .products import matmul
from .table import FUNCTIONS, estimates, is_uncertain, lifted, require_own_dtype, unsupported
