"""A user's model, recorded once as a list of operations, and then run on many draws at a time."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base import Array, Storable
from ...graph import Node, in_order, independent, lineage, value_of
from ...graph.operations import ELEMENTWISE, Elementwise
from ...quantities.coercion import operand
from ...quantities.event import watching_comparisons
from ...quantities.inputs import normal
from ...quantities.wrapping.functions import wrap

Model = Callable[..., Any]


def called(model: Model, x: Any, parameters: Sequence[Any]) -> Any:
    """As arithmetic on quantities; or through `wrap`, if the model takes only floats."""
    try:
        with watching_comparisons():
            return model(x, *parameters)
    except TypeError:
        return wrap(model)(x, *parameters)


class Curve(Storable, stored_as="curve"):
    """Its slots hold x, the parameters, the quantities that it closes over, and then its steps.

    A step is an operation and its arguments, among which an `int` is a slot.
    """

    def __init__(self, x_shape: Sequence[int], steps: Sequence[Any], output: int) -> None:
        self.x_shape, self.count, self.output = tuple(x_shape), x_shape[-1], output
        self.steps = [(ELEMENTWISE[op] if type(op) is str else op, args) for op, args in steps]

    def arguments(self) -> tuple[object, ...]:
        steps = [(op.name if type(op) is Elementwise else op, args) for op, args in self.steps]
        return self.x_shape, steps, self.output

    def for_archive(self) -> "Curve":
        if any(op.calls_user for op, _ in self.steps):
            raise ValueError(
                "this fit's model takes only floats, so it is held as code and cannot be saved: "
                "write it with NumPy's functions, or save a result's .compact()"
            )
        return self

    def __call__(self, x: Array, p: Array, outer: Sequence[Array]) -> Array:
        """The draws lie along the last axis of everything. x has a row for each of its own."""
        slots: list[Any] = [x.reshape(*self.x_shape, -1) if len(x) else None, *p, *outer]
        for op, args in self.steps:
            slots.append(op.evaluate(*[slots[arg] if type(arg) is int else arg for arg in args]))
        y = slots[self.output]
        shape = self.count, max(y.shape[-1], p.shape[1])
        return y if y.shape == shape else np.broadcast_to(y, shape)


class Traced(NamedTuple):
    """`linear`: in the parameters, with nothing else uncertain."""

    curve: Curve
    outer: list[Node]
    linear: bool

    @property
    def outer_estimates(self) -> list[Array]:
        return [np.asarray(node._value)[..., None] for node in self.outer]


def traced(model: Model, x: Array, x_varies: bool, guess: Array) -> Traced:
    """Call the model once on stand-ins, and keep the operations that depend on them."""
    given_x, parameters = normal(x, 1.0) if x_varies else x.copy(), [normal(p, 1.0) for p in guess]
    result = operand(called(model, given_x, parameters))
    if (shape := np.shape(value_of(result))) not in ((), (1,), x.shape[-1:]):
        raise ValueError(
            f"the model must give a value for each of {x.shape[-1]} points, not {shape}"
        )
    stand_ins: list[Any] = [operand(given_x) if x_varies else None, *parameters]
    slots = {id(node): slot for slot, node in enumerate(stand_ins) if node is not None}
    nodes = []
    for node in in_order([result]) if isinstance(result, Node) else ():
        if node._op is not None and any(id(arg) in slots for arg in node._args):
            slots[id(node)] = -1
            nodes.append(node)
    if id(result) not in slots:
        raise ValueError("the model does not use its parameters")
    others = {
        id(a): a for n in nodes for a in n._args if isinstance(a, Node) and id(a) not in slots
    }
    outer = [node for node in others.values() if lineage([node])]
    if x_varies and not all(independent([stand_ins[0], node]) for node in outer):
        raise ValueError("with an uncertain x, the model must treat each point by itself")
    slots |= {id(node): slot for slot, node in enumerate([*outer, *nodes], len(stand_ins))}
    steps = [(n._op, [slots.get(id(a), _with_draws(value_of(a))) for a in n._args]) for n in nodes]
    linear = all(op.is_linear([type(arg) is int for arg in args]) for op, args in steps)
    return Traced(
        Curve(x.shape, steps, slots[id(result)]), outer, linear and not (x_varies or outer)
    )


def _with_draws(constant: Any) -> Any:
    return constant if type(constant) is float else constant[..., None]
