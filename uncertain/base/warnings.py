"""The warnings, and their delivery to the user's own line."""

import contextlib
import threading
import warnings
from collections.abc import Hashable, Iterator

from .callers import users_call

__all__ = ["DomainWarning", "NonlinearityWarning", "UncertaintyWarning", "UnstableMomentsWarning"]


class UncertaintyWarning(UserWarning):
    """A result needs a second look. The base class of all this package's warnings.

    Each comes once per source line. Filter on this class to silence them all, or to make them
    errors.

    Examples
    --------
    >>> import uncertain as un
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", un.UncertaintyWarning)
    ...     u = (un.normal(0, 1) ** 2).s
    >>> isinstance(caught[0].message, un.UncertaintyWarning)
    True
    """


class NonlinearityWarning(UncertaintyWarning):
    """A first-order answer misleads, because the model is not linear enough.

    It comes when the real std is over 20 % from `.s`, or the mean over half a std from `.n`. Use
    `.mean`, `.std` and `.interval()` instead.

    Examples
    --------
    >>> import uncertain as un
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     u = (un.normal(0, 1) ** 2).s  # the slope at 0 is 0, but the std is √2
    >>> u, caught[0].category.__name__
    (0.0, 'NonlinearityWarning')
    """


class DomainWarning(UncertaintyWarning):
    """The model is undefined for some of the values its inputs can take.

    It comes when 1 ppm of the draws or more are undefined. The answer is that for the other draws.

    Examples
    --------
    >>> import uncertain as un
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     median = un.umath.sqrt(un.uniform(-1, 2)).median
    >>> round(median, 2), caught[0].category.__name__
    (1.0, 'DomainWarning')
    """


class UnstableMomentsWarning(UncertaintyWarning):
    """The mean or standard deviation does not exist, or does not settle.

    The median and the coverage intervals are still right, and printing shows those.

    Examples
    --------
    >>> import uncertain as un
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     std = (1 / un.normal(1, 0.5)).std
    >>> caught[0].category.__name__
    'UnstableMomentsWarning'
    """


# Python's own once-per-line rule needs equal texts and is reset by any import that adds a filter.
# Ours lasts as long as the list of filters: each `catch_warnings` block starts afresh.
_delivered: tuple[object, set[object]] = (None, set())
_muted = False


def mute() -> None:
    """For the rest of the process. A filter would not do: the user's own may come before it."""
    global _muted
    _muted = True


def warn(
    message: str, category: type[UncertaintyWarning] = UncertaintyWarning, kind: Hashable = None
) -> None:
    """Warn at the user's own line. One call there gives each `kind` once.

    Without a kind, each text is one.
    """
    global _delivered
    if _muted:
        return
    call, level = users_call()
    if _delivered[0] is not warnings.filters:
        _delivered = (warnings.filters, set())
    place = (call, category, kind or message)
    if place not in _delivered[1]:
        warnings.warn(message, category, stacklevel=level)
        _delivered[1].add(place)


_filters_lock = threading.RLock()


@contextlib.contextmanager
def ignoring(category: type[Warning]) -> Iterator[None]:
    """Python's filters belong to all threads, so two that change them must take turns."""
    with _filters_lock, warnings.catch_warnings(action="ignore", category=category):
        yield
