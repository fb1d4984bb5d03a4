"""The first-order u of a small scalar expression, with proof that it is good enough.

This is the hot path of `.s`, in plain floats. Each node carries its inputs' contributions, and a
bound on the root mean square of what the linearisation leaves out. A node that was asked keeps
that state, so a loop that asks at every step goes on from the step before.
"""

import itertools
import math
from typing import Any

from ...graph import Independent, Node, cache_of
from ...graph.nodes import in_order
from ...graph.operations.arithmetic import RMS_OF_A_SQUARE
from ...graph.operations.ranges import always
from ...graph.sources import Identity

_MOST_NODES = 300
# The remainder is nearly all quadratic, and so adds to the variance without correlating with the
# linear part: at 0.4 u it raises the std by 8 %. Cubic terms are counted three times.
_HARMLESS = 0.4
_RMS_OF_A_CUBE = math.sqrt(15)
_CONSTANT: tuple[dict[Identity, float], float, float] = ({}, 0.0, 0.0)


def u_if_nearly_linear(output: Node) -> float | None:
    """None unless the expression is certainly close to linear."""
    order = in_order([output], stop="remainder")
    if len(order) > _MOST_NODES:
        return None
    known: dict[
        int, tuple[dict[Identity, float], float, float]
    ] = {}  # contributions, reach, remainder
    try:
        for node in order:
            if node._cache and (state := node._cache.get("remainder")):
                known[id(node)] = state
                if len(state[0]) > 32:  # a long loop must not keep a large one per step
                    node._cache.pop("remainder", None)
                continue
            op, args, value = node._op, node._args, node._value
            if op is None:
                source = args[0]
                if type(source) is not Independent or type(value) is not float or source.ancestors:
                    return None
                source = source if args[1] is None else source.member(args[1])
                if not source.law.modest_tails:
                    return None
                u = source.u
                known[id(node)] = ({source.uid: u}, u, 0.0) if u else _CONSTANT
                continue
            if op.smooth is None or type(value) is not float:
                return None
            at = [arg if type(arg) is float else arg._value for arg in args]
            pieces = [_CONSTANT if type(arg) is float else known[id(arg)] for arg in args]
            if op.kinked and any(piece[2] > 0.1 * piece[1] for piece in pieces):
                return None  # such tails can reach a step that is many u away
            slopes = op.partials(value, *at)
            parts: dict[Identity, float] = {}
            remainder = 0.0
            for slope, (own, _, left_out) in zip(slopes, pieces):
                for uid, part in own.items():
                    parts[uid] = parts.get(uid, 0.0) + slope * part
                if left_out:
                    remainder += abs(slope) * left_out
            u = math.hypot(*parts.values())
            if op.remainder:
                first, second = pieces
                apart = len(parts) == len(first[0]) + len(second[0])  # they share no input
                remainder = op.remainder(remainder, u, at, (first[1], second[1]), apart)
                if remainder == math.inf:
                    return None
            elif op.linear is not always:
                remainder += _curvature(op, value, at, slopes, [piece[1] for piece in pieces])
            known[id(node)] = (parts, u + remainder, remainder)
    except (ArithmeticError, ValueError, KeyError):  # the last: another thread took a state
        return None
    parts, _, remainder = cache_of(output)["remainder"] = known[id(output)]
    u = math.hypot(*parts.values())
    return u if remainder <= _HARMLESS * u < math.inf else None


def _curvature(op: Any, value: float, at: list[float], slopes: Any, reaches: list[float]) -> float:
    """The remainder of any smooth operation, from its values 3σ to either side."""
    if not op.smooth(*[(x - 5 * reach, x + 5 * reach) for x, reach in zip(at, reaches)]):
        return math.inf
    worst = 0.0
    for signs in itertools.product((3,), *[(3, -3) if reach else (3,) for reach in reaches[1:]]):
        steps = [sign * reach for sign, reach in zip(signs, reaches)]
        up, down = (op.scalar(*[x + way * s for x, s in zip(at, steps)]) for way in (1, -1))
        rise = sum(slope * step for slope, step in zip(slopes, steps) if step)
        even, odd = abs(up + down - 2 * value) / 2, abs((up - down) / 2 - rise)
        worst = max(worst, RMS_OF_A_SQUARE * even / 9 + 3 * _RMS_OF_A_CUBE * odd / 27)
    return worst
