"""Objects that an archive can hold: each is rebuilt by its checking constructor."""

from typing import ClassVar

from .pickling import Reduced, restore, restores


class Storable:
    """Subclass with `stored_as="tag"`; the tag and `arguments` are part of the file format.

    What only a pickle may hold, such as a user's function, has `pickled_as="tag"` instead.
    """

    classes: ClassVar[dict[str, type]] = {}
    stored_as: ClassVar[str | None] = None
    _kind: ClassVar[str | None] = None
    __slots__ = ()

    def __init_subclass__(cls, stored_as: str | None = None, pickled_as: str | None = None) -> None:
        cls.stored_as, cls._kind = stored_as, stored_as or pickled_as
        if stored_as is not None:
            Storable.classes[stored_as] = cls
        if cls._kind is not None:
            restores(cls._kind)(cls)

    def arguments(self) -> tuple[object, ...]:
        """What the constructor needs to make this object again."""
        return ()

    def __reduce__(self) -> Reduced:
        if self._kind is None:  # a user's own subclass
            return type(self), self.arguments()
        return restore, (self._kind, *self.arguments())
