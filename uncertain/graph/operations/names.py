"""A name for a result."""

from ...base import checks
from .arithmetic import POSITIVE
from .base import Elementwise


class Named(Elementwise, stored_as="named"):
    """Leaves its argument as it is. A model gives it no step, so it changes no route."""

    def __init__(self, label: str) -> None:
        if checks.label(label) is None:
            raise TypeError("name must be text, not None")
        vars(self).update(vars(POSITIVE))
        self.label = label

    def arguments(self) -> tuple[object, ...]:
        return (self.label,)
