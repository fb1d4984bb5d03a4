"""What was read from a sheet. Each input holds the record, so it goes wherever they go."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

from ....base import Storable, pickled_as
from ....formats.tables.account import Account
from ....graph import Node, flatten, unnamed


@pickled_as("sheet dimension")
class Dimension(NamedTuple):
    """One row. New fields go last, with a default: files hold them by position."""

    row: int
    name: str
    nominal: float
    low: float
    high: float
    sensitivity: float  # with the direction
    dist: str
    cpk: float
    mean: float | None = None  # of the measured process
    std: float | None = None
    symbol: str | None = None  # in the formula


@dataclass(repr=False)
class Sheet(Storable, stored_as="sheet"):
    """What was read, and what was not. `closing` identifies the closing dimension."""

    where: str
    title: str
    unit: str | None
    dimensions: list[Dimension]
    skipped: list[tuple[int, str]]
    unused_columns: list[str]
    formula: str | None
    lower: float | None
    upper: float | None
    notes: list[str]
    closing: str
    assumed: Sequence[str] = ()  # defaults, since older files lack these
    sha256: str = ""

    def __post_init__(self) -> None:
        # An archive gives lists for tuples.
        self.dimensions = [Dimension(*fields) for fields in self.dimensions]
        self.assumed = list(self.assumed)
        self.skipped = [(row, reason) for row, reason in self.skipped]

    @property
    def account(self) -> Account:
        return Account(self.where, self.sha256, self.assumed, self.skipped, self.unused_columns)

    def __repr__(self) -> str:
        return f"<{len(self.dimensions)} dimensions from {self.where}>"

    def arguments(self) -> tuple[object, ...]:
        return astuple(self)


def fingerprint(y: Node) -> str:
    """The same for one expression of the same inputs, in any process."""
    steps = [
        (getattr(op, "name", None), args) if op else (args[0].uid, args[1])
        for op, args, _ in flatten([unnamed(y)])[0]
    ]
    return hashlib.sha256(repr(steps).encode()).hexdigest()


def sheets_of(y: Node) -> list[Sheet]:
    """The sheets that the inputs of `y` were read from."""
    origins = (getattr(args[0], "origin", None) for op, args, _ in flatten([y])[0] if not op)
    return list({sheet.closing: sheet for sheet in origins if isinstance(sheet, Sheet)}.values())


def stated_limits(y: Node) -> tuple[float | None, float | None]:
    """A sheet's limits hold for its closing dimension, and not for what is computed from that."""
    sheets = sheets_of(y)
    if len(sheets) == 1 and sheets[0].closing == fingerprint(y):
        return sheets[0].lower, sheets[0].upper
    return None, None
