"""An expression graph compiled to a list of steps, and its derivatives."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..base import EPS, Value
from ..laws import NORMAL
from .nodes import Node, in_order
from .operations import POSITIVE, Call, Implicit, Operation
from .operations.arrays import Accumulation, Band, Transform
from .sources import Identity, Independent, Source

Step = tuple[int, Any, tuple[int, ...]]


class Block(NamedTuple):
    """A source, and the slot of each member that the model reads (None: the whole source)."""

    source: Source
    slots: dict[int | None, int]


# Less than half, since the count takes in a root's iterations and the draws of far tails.
_FAILS_OFTEN = 0.25


class Model:
    """Each distinct input, constant and intermediate result has a numbered slot.

    Equal subexpressions share a slot, so a copy from a file cancels against its original. A step
    is (slot, operation, argument slots). What cannot vary is a constant, unless `keep_exact`.
    """

    def __init__(self, outputs: Sequence[Node], keep_exact: bool = False) -> None:
        self.nodes: list[Any] = []
        self.values: list[Any] = []
        self.varying: list[bool] = []
        self.steps: list[Step] = []
        self.labels: dict[int, str] = {}  # the names that were given to slots
        nodes, values, varying, steps = self.nodes, self.values, self.varying, self.steps
        blocks: dict[Identity, Block] = {}
        slots: dict[Hashable, int] = {}  # by a node's id, by a step's content, and by (constant,)
        scalar, calls = True, False
        for node in in_order(outputs):
            op, value = node._op, node._value
            if op is None:
                source, index = node._args
                key: Hashable = (None, source.uid, index)
            elif op.label is not None:
                slot = slots[id(node)] = slots[id(node._args[0])]
                if op.label:
                    self.labels[slot] = op.label
                continue
            else:
                arguments, varies = [], False
                for arg in node._args:
                    if isinstance(arg, Node):
                        slot = slots[id(arg)]
                        varies = varies or varying[slot]
                    else:
                        # 0.0 equals −0.0, but copysign and arctan2 tell them apart.
                        constant = (arg or str(arg),) if type(arg) is float else id(arg)
                        slot = slots.setdefault(constant, len(nodes))
                        if slot == len(nodes):
                            nodes.append(arg), values.append(arg), varying.append(False)  # type: ignore
                    arguments.append(slot)
                args = tuple(arguments)
                if op.is_identity and not varying[args[1]] and op.is_identity(values[args[1]]):
                    op, args = POSITIVE, args[:1]
                key = (op, args[::-1] if op.commutes and args[0] > args[1] else args)
            slot = slots[id(node)] = slots.setdefault(key, len(nodes))
            if slot < len(nodes):
                continue
            if op is None:
                varies = keep_exact or not _is_exact(source, index)
                if varies:
                    blocks.setdefault(source.uid, Block(source, {})).slots[index] = slot
                    scalar = scalar and index is None
            elif varies:
                steps.append((slot, op, args))
                calls = calls or op.calls_user
            scalar = scalar and type(value) is float
            nodes.append(node), values.append(value), varying.append(varies)  # type: ignore
        self.outputs = [slots[id(output)] for output in outputs]
        self.calls_user = calls
        self.blocks = list(blocks.values()) if scalar else _split_members(blocks)
        self._locals: list[Any] | None = None

    def is_linear(self, step: Step) -> bool:
        return step[1].is_linear([self.varying[slot] for slot in step[2]])

    @property
    def linear(self) -> bool:
        return all(map(self.is_linear, self.steps))

    @property
    def gaussian(self) -> bool:
        """Whether the outputs are jointly normal."""
        return self.linear and all(getattr(s, "law", None) is NORMAL for s, _ in self.blocks)

    @property
    def stepped(self) -> bool:
        """Whether an operation has a kink or a step, or an input jumps between point masses."""
        laws = [getattr(source, "law", NORMAL) for source, _ in self.blocks]
        jumps = any(law is not NORMAL and len(law.point_masses.x) for law in laws)
        return jumps or any(op.kinked for _, op, _ in self.steps)

    @property
    def may_have_atoms(self) -> bool:
        """Whether an input has point masses, or a step maps a whole range to one value."""
        laws = [getattr(source, "law", None) for source, _ in self.blocks]
        return any(law is None or len(law.atoms.x) for law in laws) or any(
            op.is_flat_somewhere([self.varying[a] for a in args]) for _, op, args in self.steps
        )

    @property
    def has_poles(self) -> bool:
        """Whether the model may blow up, or refuse, at some finite value of its inputs."""
        return any(
            op.has_pole([self.values[a] for a in args], [self.varying[a] for a in args])
            for _, op, args in self.steps
        )

    @property
    def has_missing(self) -> bool:
        """Whether a scalar output, or the uncertainty of a scalar input, is NaN."""
        spreads = [source.u for source, _ in self.blocks if type(source.estimate) is float]
        return any(map(math.isnan, [self.values[self.outputs[0]], *spreads]))

    @property
    def failing_call(self) -> Call | None:
        """The user's function that has raised at the largest share of its draws, if any has."""
        ops = [op.call if isinstance(op, Implicit) else op for _, op, _ in self.steps]
        failing = [op for op in ops if isinstance(op, Call) and op.failures.failed]
        return max(failing, key=lambda op: op.failures.share, default=None)

    def surface_failure(self) -> None:
        """For a model that is undefined at most draws: raise what its function did, if it did."""
        call = self.failing_call
        if call is not None and call.failures.share > _FAILS_OFTEN:
            call.failures.surface(call.function)

    def undefined_throughout(self) -> NoReturn:
        self.surface_failure()
        raise ValueError("the model is undefined for nearly all the values of its inputs")

    def gradient(self) -> list[tuple[Source, Any]]:
        """Of the first output, a scalar, at the estimates."""
        return self.coefficients(self.adjoints())

    @property
    def local_derivatives(self) -> list[Any]:
        """Per step: the partials of an elementwise operation, or another one's matrix."""
        if self._locals is None:
            values, found = self.values, []
            spreads = self._input_spreads() if self.calls_user else None
            with np.errstate(all="ignore"):
                for slot, op, args in self.steps:
                    at = [values[arg] for arg in args]
                    if op.elementwise:
                        try:
                            local = op.partials(values[slot], *at)
                        except ArithmeticError:
                            local = op.partials(np.float64(values[slot]), *map(np.float64, at))
                    else:
                        local = op.derivative(
                            values[slot], at, spreads and [spreads[a] for a in args]
                        )
                    found.append(local)
                    if spreads:
                        spreads[slot] = _rough_spread(op, local, [spreads[a] for a in args])
            self._locals = found
        return self._locals

    def _input_spreads(self) -> list[float]:
        spreads = [0.0] * len(self.values)
        for source, slots in self.blocks:
            for index, slot in slots.items():
                spreads[slot] = _largest(source.u if index is None else source.u.flat[index])
        return spreads

    def adjoints(self, output: int = 0, linear_only: bool = False, each: bool = False) -> list[Any]:
        """The derivative of one output by every slot, or None where it has no effect.

        With `linear_only` the pass stops at nonlinear steps, which keep their coefficients. With
        `each`, an elementwise array model gives each output element's own derivatives.
        """
        values, varying = self.values, self.varying
        adjoints: list[Any] = [None] * len(values)
        result = values[self.outputs[output]]
        adjoints[self.outputs[output]] = 1.0 if type(result) is float else np.ones(result.shape)
        locals_ = None if linear_only else self.local_derivatives
        for position in range(len(self.steps) - 1, -1, -1):
            step = slot, op, args = self.steps[position]
            adjoint = adjoints[slot]
            if adjoint is None or (type(adjoint) is float and adjoint == 0):
                continue
            if locals_ is not None:
                local = locals_[position]
            elif not self.is_linear(step):
                continue
            else:
                at = [values[arg] for arg in args]
                local = (
                    op.partials(values[slot], *at)
                    if op.elementwise
                    else op.derivative(values[slot], at, ())
                )
                adjoints[slot] = None
            if op.elementwise and type(adjoint) is float:
                for arg, partial in zip(args, local):
                    if varying[arg]:
                        adjoints[arg] = (adjoints[arg] or 0.0) + adjoint * float(partial)
            else:
                self._pull_back(step, local, adjoint, adjoints, each)
        return adjoints

    def _pull_back(
        self, step: Step, local: Any, adjoint: Any, adjoints: list[Any], each: bool
    ) -> None:
        _, op, args = step
        shapes = [np.shape(self.values[arg]) for arg in args]
        with np.errstate(all="ignore"):
            if op.elementwise:
                # An element that is not used passes nothing on, not even its NaN.
                pieces = [
                    np.where(adjoint == 0, 0.0, adjoint * partial) if self.varying[arg] else None
                    for arg, partial in zip(args, local)
                ]
            else:
                ends = np.cumsum([math.prod(shape) for shape in shapes])[:-1]
                flat = np.split(_weighted_rows(local, np.ravel(adjoint)), ends)
                pieces = [piece.reshape(shape) for piece, shape in zip(flat, shapes)]
            for arg, shape, piece in zip(args, shapes, pieces):
                if self.varying[arg]:
                    total = _add(adjoints[arg], piece if each else unbroadcast(piece, shape))
                    adjoints[arg] = total if np.ndim(total) else float(total)

    def coefficients(self, adjoints: list[Any]) -> list[tuple[Source, Any]]:
        """The adjoints of the inputs, per source and in its shape. Unused sources are left out."""
        found = []
        for source, slots in self.blocks:
            if type(source.estimate) is float:
                if adjoints[slots[None]]:
                    found.append((source, adjoints[slots[None]]))
                elif source.is_placeholder and not any(op.kinked for _, op, _ in self.steps):
                    # 0·∞ is undefined, unless a branch, as of a minimum, has left the input out.
                    found.append((source, 0.0))
                continue
            members = np.zeros(source.estimate.shape)
            for index, slot in slots.items():
                if index is not None and adjoints[slot] is not None:
                    members.flat[index] = adjoints[slot]
            total = _add(adjoints[slots[None]], members) if None in slots else members
            if total.any():
                found.append((source, total))
        return found

    @property
    def elementwise(self) -> bool:
        """Whether each element of the output reads just one element of each source."""
        return all(op.elementwise for _, op, _ in self.steps) and all(
            list(slots) == [None] for _, slots in self.blocks
        )


def _is_exact(source: Source, index: int | None) -> bool:
    """An infinite input never is, so that it stays among the blocks, where it can be refused."""
    if index is None and type(source) is Independent and type(source.scale) is float:
        return source.scale == 0 and not math.isinf(source.loc)
    spread = source.scale if isinstance(source, Independent) else source.u
    if np.any(spread if index is None else spread.flat[index]):
        return False
    return not np.isinf(source.estimate if index is None else source.estimate.flat[index]).any()


def _split_members(blocks: dict[Identity, Block]) -> list[Block]:
    """Single elements of a big array are sources of their own, so the rest is never drawn."""
    split = []
    for block in blocks.values():
        if isinstance(block.source, Independent) and None not in block.slots:
            member = block.source.member
            split += [Block(member(index), {None: slot}) for index, slot in block.slots.items()]
        else:
            split.append(block)
    return split


def _add(total: Any, piece: Any) -> Any:
    """The sum, with what cancels to rounding made exactly 0, as in (a − a.mean()).sum()."""
    if total is None:
        return piece
    summed = total + piece
    return np.where(np.abs(summed) < 64 * EPS * np.abs(piece), 0.0, summed)


def _weighted_rows(matrix: Any, weights: Any) -> Any:
    """A row that is not used passes nothing on, not even its NaN."""
    total = matrix.T @ weights
    if np.isnan(total).any() and not isinstance(matrix, Accumulation | Band | Transform):
        used = np.flatnonzero(weights)
        return matrix[used].T @ weights[used]
    return total


def unbroadcast(adjoint: Any, shape: tuple[int, ...]) -> Any:
    if adjoint.shape == shape:
        return adjoint
    padded = (1,) * (adjoint.ndim - len(shape)) + shape
    axes = tuple(axis for axis, length in enumerate(padded) if length == 1)
    return adjoint.sum(axis=axes).reshape(shape)


def _largest(values: Value) -> float:
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))


def _rough_spread(op: Operation, local: Any, spreads: list[float]) -> float:
    """The size of a step's uncertainty, good enough to choose a step for differences."""
    if op.elementwise:
        return max(_largest(partial) * spread for partial, spread in zip(local, spreads))
    if isinstance(local, np.ndarray) and local.shape[1] == len(spreads):
        return _largest(local * spreads)
    return max(spreads)
