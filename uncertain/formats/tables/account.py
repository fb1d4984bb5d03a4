"""What became of the numbers of a sheet that were not used, and what was assumed."""

from collections.abc import Sequence
from typing import NamedTuple

from ...base import VERSION, pickled_as
from ..reports import Grid, Section


@pickled_as("account")
class Account(NamedTuple):
    """`skipped` holds row numbers with the reason. `sha256` is the file's, if it is known."""

    where: str = ""
    sha256: str = ""
    assumed: Sequence[str] = ()
    skipped: Sequence[tuple[int, str]] = ()
    unused_columns: Sequence[str] = ()

    def sections(self, *as_read: Section) -> list[Section]:
        sections: list[Section] = [f"As read from {self.where}", *as_read]
        sections += [f"Assumed: {each}." for each in self.assumed]
        if self.skipped:
            sections.append(Grid(self.skipped, ("Row", "Left out")))
        if self.unused_columns:
            sections.append(f"Columns not used: {', '.join(self.unused_columns)}")
        if self.sha256:
            sections.append(f"SHA-256 of the file: {self.sha256}")
        return sections

    def data(self) -> dict[str, object]:
        skipped = [{"row": row, "reason": reason} for row, reason in self.skipped]
        return self._asdict() | {"skipped": skipped, "version": VERSION}
