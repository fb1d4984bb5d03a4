"""The modules of `uncertainties`, made of this package's names."""

import functools
import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any, NoReturn

from ...base import Reduced
from ...graph import Source
from ...quantities.array import UncertainArray
from .places import Place, users_place

_PEER, _VERSION = "uncertainties", (3, 2, 3)
_PACKAGE = __name__.partition(".")[0]
# Each of the peer's modules, parents first, and those of ours whose public names it gets. The top
# one gets only those of `core`: `import *` must not bring `plot` or `normal` into a script.
_MODULES = {
    "": ["core"],
    ".core": ["core"],
    ".umath": ["umath"],
    ".umath_core": ["umath"],
    ".unumpy": ["unumpy"],
    ".unumpy.core": ["unumpy", "unumpy.ulinalg"],
    ".unumpy.ulinalg": ["unumpy.ulinalg"],
    ".version": [],
}
_MAKE_INPUTS = {
    "ufloat", "ufloat_fromstr", "correlated_values", "correlated_values_norm", "uarray", "umatrix",
}  # fmt: skip


class _PlacedTags(dict[int | None, object]):
    """A source's tags, with the line that made it. So the line is forgotten with the source."""

    __slots__ = ("place",)
    place: Place

    def __reduce__(self) -> Reduced:
        return dict, (dict(self),)


def origin_of(source: Source) -> Place | None:
    return getattr(source.tags, "place", None)


@functools.cache
def _noting_its_line(make: Callable[..., Any], module: str) -> Callable[..., Any]:
    @functools.wraps(make)
    def noted(*args: object, **keywords: object) -> object:
        made = make(*args, **keywords)
        node = made[0] if type(made) is tuple and made else made  # which share one source
        node = node._node if isinstance(node, UncertainArray) else node
        if getattr(node, "_op", True) is None:
            tags = node._args[0].tags = _PlacedTags(node._args[0].tags)
            tags.place = users_place()
        return made

    noted.__module__ = f"{_PEER}.{module}"
    return noted


class _PeersPickle:
    """Every pickled number of the peer holds one of these."""

    def __new__(cls) -> NoReturn:
        raise NotImplementedError(
            "uncertain audit cannot load numbers that the uncertainties package pickled: audit "
            "the script that computes them"
        )


def install() -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] == _PEER]:
        del sys.modules[name]
    for suffix, ours in _MODULES.items():
        name = _PEER + suffix
        module = sys.modules[name] = module_from_spec(ModuleSpec(name, None, is_package=True))
        names: dict[str, Any] = {}
        for each in ours:
            source = importlib.import_module(f"{_PACKAGE}.{each}")
            for key in source.__all__:
                value = getattr(source, key)
                names[key] = _noting_its_line(value, each) if key in _MAKE_INPUTS else value
        vars(module).update(names, __all__=list(names))
        if suffix:
            parent, _, child = name.rpartition(".")
            setattr(sys.modules[parent], child, module)
    for name in (_PEER, f"{_PEER}.version"):
        vars(sys.modules[name]).update(
            __version__=".".join(map(str, _VERSION)),
            __version_info__=_VERSION,
            __version_tuple__=_VERSION,
        )
    vars(sys.modules[f"{_PEER}.core"])["LinearCombination"] = _PeersPickle
