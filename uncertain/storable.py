"""Objects that an archive can hold: each is rebuilt by its checking constructor."""

from typing import Any, ClassVar


class Storable:
    """Subclass with `stored_as="tag"`; the tag and `arguments` are part of the file format."""

    classes: ClassVar[dict[str, type]] = {}
    stored_as: ClassVar[str | None] = None
    __slots__ = ()

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        cls.stored_as = stored_as
        if stored_as is not None:
            Storable.classes[stored_as] = cls

    def arguments(self) -> tuple[Any, ...]:
        """What the constructor needs to make this object again."""
        return ()

    def __reduce__(self) -> Any:
        return type(self), self.arguments()
