"""Every operation that a node can hold. Importing this declares them all."""

from .arithmetic import (
    ADD,
    DIVIDE,
    FLOOR_DIVIDE,
    MULTIPLY,
    NEGATIVE,
    POSITIVE,
    POWER,
    REMAINDER,
    SUBTRACT,
)
from .arrays import SUM, Gather
from .base import ELEMENTWISE, UFUNCS, Elementwise, Operation
from .branches import BOTH, CERTAIN, EXCEEDS, REACHES, REACHES_IN_DRAWS, SELECT
from .calls import Call
from .functions import ABSOLUTE
from .implicit import Implicit
from .interpolation import INTERPOLATE_ALL, Interpolate
from .matrices import Eigenvectors, MatrixFunction
from .running import CUMULATIVE_PRODUCT, CUMULATIVE_SUM
from .special import special_operations
from .statistics import NORM, OrderStatistics
