"""The names of types that signatures share."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
Reals: TypeAlias = Array | Sequence[Real] | Sequence[Sequence[Real]] | Sequence[Array]
Value: TypeAlias = float | Array  # of a scalar node, or of an array node
Seed: TypeAlias = "int | np.random.Generator | None"  # as text, since np.random loads late
FilePath: TypeAlias = str | os.PathLike[str]
