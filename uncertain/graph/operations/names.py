"""Names for results, and for the parts of a complex number."""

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


class ComplexPart(Named, stored_as="complex part"):
    """Says that its argument is the real (0) or the imaginary (1) `part` of the number `whole`.

    The two parts have the same `key`. Those of arrays go together element by element.
    """

    def __init__(self, label: str, part: int, key: str, whole: str | None, of_array: bool) -> None:
        super().__init__(label)
        self.part, self.key = checks.integer("part", part, 0, 1), str(key)
        self.whole, self.of_array = checks.label(whole), bool(of_array)

    def arguments(self) -> tuple[object, ...]:
        return self.label, self.part, self.key, self.whole, self.of_array
