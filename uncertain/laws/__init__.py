"""One-dimensional probability laws: those of inputs, and those worked out for results."""

from .affine import Affine
from .atoms import Atoms
from .base import Law, Moments, Tail, Term
from .bounded import ARCSINE, SEMICIRCLE, UNIFORM, CurvilinearTrapezoid, Trapezoid, TruncatedNormal
from .positive import LogNormal, gamma
from .scipy_laws import adopt, chi_squared
from .tabulated import EXACT, Empirical, Tabulated, tabulate
from .unbounded import NORMAL, MixtureLaw, SplitNormal, StudentT, student
