"""New inputs that are worked out from other quantities."""

from collections.abc import Sequence

from ..graph import Node, Source, lineage
from . import caveats


def mark_as_derived(source: Source, parents: Sequence[Node]) -> None:
    """So that a later model which holds both it and one of its `parents` is warned of."""
    source.ancestors = lineage(parents)
    caveats.disclose(False, caveats.rounded_input(source))
