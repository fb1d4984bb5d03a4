"""Numbers as text, reports and tables. Nothing here knows of quantities."""

from .names import default_names, distinct
from .reports import Grid, Report, Section
from .rounding import beside, last_place
