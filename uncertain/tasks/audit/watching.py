"""Make quantities act as the peer's do, and record each first-order u that is read of them.

Printing reads `.s` too. These changes last for the process, which an audit has to itself.
"""

import functools
from typing import Any, NoReturn

import numpy as np

from ... import answers
from ...base import Array, config, warnings
from ...graph import Independent, Node
from ...laws import NORMAL
from ...quantities.array import UncertainArray
from ...quantities.coercion import UNCERTAIN, kind_of
from ...quantities.interop import pandas_hook
from ...quantities.interop.numpy_functions import FUNCTIONS
from ...quantities.numpy_hooks import NumPyHooks
from ...quantities.peer_rounding import peer_uncertainty
from ...quantities.scalar import UncertainQuantity, Variable
from ...quantities.wrapping.binding import BoundFunction
from ...quantities.wrapping.containers import mapped
from .record import Record

_SMALL_ARRAY = 256  # elements, each of which is rounded as the peer does
_STAYS_CORRELATED = (
    "here such a copy stays correlated with its original, and in uncertainties it does not. A "
    "result that combines the two has another ±."
)


def _scalar_u(node: Node) -> float:
    """With no verdict on it, which can wait for the end."""
    return peer_uncertainty(node) or float(answers.standard_uncertainty(node))


def _array_u(array: UncertainArray) -> Array:
    if array.size <= _SMALL_ARRAY and array._node._op is not None:
        each = [peer_uncertainty(q) for q in array.flat]
        if None not in each:
            return np.array(each, float).reshape(array.shape)
    return answers.unchecked_uncertainties(array._node)


def _also_on_objects(ours: Any, function: Any, types: Any, args: Any, options: Any) -> Any:
    """A NumPy function that we lack runs on object arrays, as all do with the peer."""

    def objects(value: Any) -> Any:
        return np.asarray(value) if kind_of(value) in UNCERTAIN else value

    if function in FUNCTIONS:
        return ours(function, types, args, options)
    return function(*mapped(objects, args), **mapped(objects, options))


def _new_input(variable: Variable) -> Variable:
    """The peer's copy of an input is independent of it; of a correlated value it is not."""
    source = variable._args[0]
    if type(source) is not Independent or source.law is not NORMAL:
        return variable
    return Variable(variable.n, _scalar_u(variable), variable.tag)


def _note_calls(record: Record, cls: type, method: str, note: str) -> None:
    original = getattr(cls, method)

    @functools.wraps(original)
    def noted(*args: object) -> object:
        record.note(note)
        return original(*args)

    setattr(cls, method, noted)


def watch(record: Record) -> None:
    def std_dev(quantity: UncertainQuantity) -> float:
        record.add(quantity, u := _scalar_u(quantity))
        return u

    def std_devs(array: UncertainArray) -> Array:
        record.add(array._node, u := _array_u(array))
        return u.copy()

    def refuse(quantity: UncertainQuantity, value: float) -> NoReturn:
        message = (
            "uncertain audit cannot follow an assignment to std_dev: write "
            "x = ufloat(x.n, new_std_dev), and compute the results after that"
        )
        record.note(f"{message}.")  # the script may well catch the error
        raise AttributeError(message)

    changes: list[tuple[type, tuple[str, ...], Any]] = [
        (UncertainQuantity, ("s", "std_dev"), property(std_dev, refuse)),
        (UncertainArray, ("s", "std_devs"), property(std_devs)),
        (Variable, ("__copy__",), _new_input),
    ]
    for cls, names, replacement in changes:
        for name in names:
            setattr(cls, name, replacement)
    for cls in (UncertainQuantity, UncertainArray):
        _note_calls(record, cls, "__deepcopy__", f"A number is deep-copied: {_STAYS_CORRELATED}")
        pickled = f"A number is pickled, and will load as one of uncertain: {_STAYS_CORRELATED}"
        _note_calls(record, cls, "__reduce__", pickled)
    NumPyHooks._on_function = functools.partial(_also_on_objects, NumPyHooks._on_function)
    BoundFunction.calls_elsewhere = False
    pandas_hook.withdraw()  # so that columns hold objects, as they do with the peer
    config.configure(printing="first-order")
    warnings.mute()
