"""Numbers as text, reports and tables. Nothing here knows of quantities."""

from .exports import TableReport
from .names import default_names, distinct
from .reports import Grid, Heading, Picture, Report, Section, Several, Title, Verdict
from .rounding import beside, last_place
