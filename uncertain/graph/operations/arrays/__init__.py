"""Operations that mix the elements of arrays.

Each gives `derivative`: one matrix, from its arguments' elements end to end to its own.
"""

from .base import MAX_DENSE, SUM, ArrayOperation, Gather, Sum, end_to_end
from .filters import Band, Filter
from .fourier import Fourier, Transform
from .interpolation import INTERPOLATE_ALL, Interpolate
from .matrices import Eigenvectors, MatrixFunction
from .running import CUMULATIVE_PRODUCT, CUMULATIVE_SUM, Accumulation, CumulativeSum, Running
from .statistics import NORM, OrderStatistics
