"""The modules of `uncertainties`, made of this package's names."""

import functools
import importlib
import sys
from collections.abc import Callable, Hashable
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ...base import Reduced
from ...graph import Source
from . import first_order, object_arrays
from .places import Place, users_place

_PEER, _VERSION = "uncertainties", (3, 2, 3)
MAKE_INPUTS = {
    "ufloat", "ufloat_fromstr", "correlated_values", "correlated_values_norm", "uarray", "umatrix",
}  # fmt: skip


class Origin(NamedTuple):
    """The line that made an input; for an element, also its flat position and its array's key."""

    place: Place
    position: int | None = None
    array: Hashable = None


class _PlacedTags(dict[int | None, object]):
    """A source's tags, with its origin. So that is forgotten with the source."""

    __slots__ = ("origin",)
    origin: Origin

    def __reduce__(self) -> Reduced:
        return dict, (dict(self),)


def origin_of(source: Source) -> Origin | None:
    return getattr(source.tags, "origin", None)


def _note(made: Any, origin: Origin) -> None:
    if getattr(made, "_op", True) is None:
        source = made._args[0]
        source.tags = _PlacedTags(source.tags)
        source.tags.origin = origin


def _noting_its_line(make: Callable[..., Any], module: str) -> Callable[..., Any]:
    @functools.wraps(make)
    def noted(*args: object, **keywords: object) -> object:
        made, place = make(*args, **keywords), users_place()
        if isinstance(made, np.ndarray):
            array = object()
            for position, element in enumerate(np.asarray(made).flat):
                _note(element, Origin(place, position, array))
        else:  # correlated values share one source
            _note(made[0] if type(made) is tuple and made else made, Origin(place))
        return made

    noted.__module__ = f"{_PEER}.{module}"
    return noted


def _public(module: ModuleType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in module.__all__}


def _noting_inputs(names: dict[str, Any], module: str) -> dict[str, Any]:
    makers = MAKE_INPUTS.intersection(names)
    return names | {name: _noting_its_line(names[name], module) for name in makers}


def _modules() -> dict[str, dict[str, Any]]:
    """The names in each of the peer's modules, parents first.

    The top one gets only those of `core`: `import *` must not bring `plot` or `normal` in.
    """
    package = __name__.partition(".")[0]
    core, umath, unumpy = (
        importlib.import_module(f"{package}.{name}") for name in ("core", "umath", "unumpy")
    )
    scalars = _noting_inputs(_public(core) | first_order.NAMES, "core")
    arrays = _noting_inputs(object_arrays.names_of(unumpy, umath), "unumpy")
    inverses = {"inv": object_arrays.inv, "pinv": object_arrays.pinv}
    return {
        "": scalars,
        ".core": scalars,
        ".umath": _public(umath),
        ".umath_core": _public(umath),
        ".unumpy": arrays | {"ulinalg": None},  # until that module is made
        ".unumpy.core": arrays | inverses,
        ".unumpy.ulinalg": inverses,
        ".version": {},
    }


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
    for suffix, names in _modules().items():
        name = _PEER + suffix
        module = sys.modules[name] = module_from_spec(ModuleSpec(name, None, is_package=True))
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
