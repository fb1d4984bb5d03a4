"""Checks, settings, warnings and types, for every floor. What most files need is named here."""

from .caching import cached_property
from .checks import EPS
from .pickling import Reduced, pickled_as, restore, restores
from .storable import Storable
from .types import Array, Bools, FilePath, Floats, Real, Reals, Seed, Value
from .version import VERSION
from .warnings import warn
