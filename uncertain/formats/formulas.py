"""Formulas as people write them in sheets. They are parsed here, and never run as code."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

MAX_LENGTH, MAX_DEPTH, MAX_POWER = 2000, 40, 1000

COMMA = "a comma lies between digits; write a decimal point, or add a space"

Term = Callable[[Mapping[str, Any]], Any]  # of the symbols' values
_TOKEN = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\W\d]\w*|\*\*|\S)")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "²": "^2", "³": "^3"})
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_PREFIXES: dict[str, Callable[[Any], Any]] = {"+": operator.pos, "-": operator.neg, "√": np.sqrt}
_ALIASES = {"ln": "log", "abs": "absolute", "deg": "degrees", "rad": "radians"}
_ALIASES |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_UNARY = (
    "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh exp log10 log2 sqrt "
    "cbrt degrees radians floor ceil sign"
)
# A spreadsheet's LOG is to base 10 and its ATAN2 takes x first, unlike those of Python.
_AMBIGUOUS = {"log": "ln or log10", "atan2": "arctan2(y, x)"}


def _power(base: Any, exponent: Any) -> Any:
    if abs(getattr(exponent, "n", exponent)) > MAX_POWER:
        raise ValueError(f"a power is limited to {MAX_POWER}")
    return np.power(base, exponent)


# By name: the function, and how many arguments it takes (0 for any number).
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _UNARY.split()},
    **{alias: (getattr(np, name), 1) for alias, name in _ALIASES.items()},
    "arctan2": (np.arctan2, 2),
    "power": (_power, 2),
    "hypot": (lambda *sides: reduce(np.hypot, sides, 0.0), 0),
    "min": (lambda *values: reduce(np.minimum, values), 0),
    "max": (lambda *values: reduce(np.maximum, values), 0),
    "sum": (lambda *values: sum(values), 0),
}


def tokens_in(text: str) -> list[str]:
    return _TOKEN.findall(text.translate(_SPELLINGS))


class Formula:
    """Numbers, symbols, + − * / ^, brackets and named functions, after an optional `y =`."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"a formula is limited to {MAX_LENGTH} characters")
        self.text, self._depth = text.strip(), 0
        self.symbols: list[str] = []
        self._tokens = ["", *reversed(self._split(re.sub(r"^[\w ]*=", "", self.text)))]
        self._term = self._sum()
        self._expect("")

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return self._value_of(self._term, values)

    def _value_of(self, term: Term, values: Mapping[str, Any]) -> Any:
        if missing := [name for name in self.symbols if name not in values]:
            raise self._fault(f"nothing is named {', '.join(missing)}")
        try:
            with np.errstate(all="raise", under="ignore"):
                return term(values)
        except (ArithmeticError, ValueError) as error:
            raise self._fault(f"it is undefined at the estimates ({error})") from None

    def _split(self, text: str) -> list[str]:
        if re.search(r"[0-9],[0-9]", text):  # as in max(1,5)
            raise self._fault(COMMA)
        return tokens_in(text)

    def _fault(self, cause: str) -> ValueError:
        return ValueError(f"in the formula {self.text[:80]!r}, {cause}")

    def _take(self, *choices: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in choices else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            found = repr(self._tokens[-1]) if self._tokens[-1] else "the end"
            wanted = repr(token) if token else "an operator, such as *,"
            raise self._fault(f"{wanted} is needed before {found}")

    def _chain(self, part: Callable[[], Term], *operators: str) -> Term:
        """From left to right, in a loop: a long sum is not deep."""
        first, rest = part(), []
        while sign := self._take(*operators):
            rest.append((_OPERATORS[sign], part()))
        return lambda at: reduce(lambda y, step: step[0](y, step[1](at)), rest, first(at))

    def _sum(self) -> Term:
        return self._chain(lambda: self._chain(self._signed, "*", "/"), "+", "-")

    def _signed(self) -> Term:
        """−x^2 is −(x^2), and x^y^z is x^(y^z), as in mathematics."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._fault(f"the nesting is over the limit of {MAX_DEPTH}")
        if sign := self._take(*_PREFIXES):
            term = _applied(_PREFIXES[sign], self._signed())
        else:
            term = self._operand()
            if self._take("^", "**"):
                term = _applied(_power, term, self._signed())
        self._depth -= 1
        return term

    def _operand(self) -> Term:
        if self._take("("):
            inner = self._sum()
            self._expect(")")
            return inner
        token = self._tokens.pop()
        if re.match(r"\.?[0-9]", token):
            if not math.isfinite(number := float(token)):
                raise self._fault(f"{token[:20]} is too large")
            return lambda at: np.float64(number)
        if not token.isidentifier():
            found = repr(token) if token else "the end"
            raise self._fault(f"a number, a name or a bracket is needed before {found}")
        if self._take("("):
            return self._call(token.lower())
        if token.lower() in ("pi", "π"):
            return lambda at: at.get(token, math.pi)
        self.symbols += [token] * (token not in self.symbols)
        return lambda at: at[token]

    def _call(self, name: str) -> Term:
        if name == "pi" and self._take(")"):
            return lambda at: math.pi
        if name in _AMBIGUOUS:
            raise self._fault(f"{name} differs between programs; write {_AMBIGUOUS[name]}")
        if name not in _FUNCTIONS:
            raise self._fault(f"{name} is none of the functions {', '.join(sorted(_FUNCTIONS))}")
        (function, count), arguments = _FUNCTIONS[name], [self._sum()]
        while self._take(",", ";"):
            arguments.append(self._sum())
        self._expect(")")
        if count not in (0, len(arguments)):
            raise self._fault(f"{name} takes {count} argument(s), not {len(arguments)}")
        return _applied(function, *arguments)


def _applied(function: Callable[..., Any], *terms: Term) -> Term:
    return lambda at: function(*[term(at) for term in terms])
