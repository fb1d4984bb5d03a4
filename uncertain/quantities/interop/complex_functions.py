"""NumPy's functions where an argument is complex, in terms of those for real arrays."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...base import checks
from ...graph.operations import Fourier, MatrixFunction
from ..array import result_of
from ..coercion import holds_complex, operand
from ..complex import formulas
from ..complex.array import from_parts, full_parts, made_complex, pair_of
from ..complex.formulas import FORMULAS, Pair, is_plain, is_zero
from ..complex.scalar import NO_ORDER, UncertainComplex
from .numpy_functions import FUNCTIONS, lifted
from .numpy_functions.curves import along
from .numpy_functions.linalg import side_of
from .numpy_functions.moving import BY_POSITIONS
from .numpy_functions.table import Function

_LARGEST_MATRIX = 45
_COMPARING = {np.less, np.less_equal, np.greater, np.greater_equal, np.minimum, np.maximum}


def _refused(name: str) -> TypeError:
    return TypeError(
        f"numpy's {name} is not supported for complex uncertain numbers: apply it to .real, .imag "
        "or abs(), or use uncertain.wrap"
    )


def implementation(function: Function, name: str) -> Function:
    if function not in _FUNCTIONS:
        raise _refused(name)
    return _FUNCTIONS[function]


def of_ufunc(function: np.ufunc, inputs: tuple[Any, ...]) -> Any:
    if function is np.absolute and isinstance(inputs[0], UncertainComplex):
        return abs(inputs[0])
    if function is np.matmul:
        return _multilinear(np.matmul)(*inputs)
    if function in FORMULAS:
        with np.errstate(invalid="ignore"):  # as in 0·∞
            found = FORMULAS[function](*map(pair_of, inputs))
        return from_parts(found) if isinstance(found, Pair) else _spread_like(inputs[0], found)
    if function in (np.isnan, np.isinf, np.isfinite):
        return function(inputs[0].n)
    if function in (np.equal, np.not_equal):
        (a, b), (c, d) = map(full_parts, inputs)
        return np.asarray(np.equal(a, c) & np.equal(b, d))[()] ^ (function is np.not_equal)
    raise TypeError(NO_ORDER) if function in _COMPARING else _refused(function.__name__)


def _spread_like(z: Any, result: Any) -> Any:
    return (
        lifted(result)
        if np.shape(result) == np.shape(z)
        else np.broadcast_to(lifted(result), np.shape(z))
    )


def _partwise(function: Function, *data: str, place: int = 0) -> Function:
    """For one that is linear in the argument at `place`. Any other `data` would add constants."""

    def composed(*args: Any, **options: Any) -> Any:
        others = [*args[:place], *args[place + 1 :], *options.values()]
        if options.keys() & set(data) or any(map(holds_complex, others)):
            raise _refused(f"{function.__name__} with those arguments")
        found = [
            function(*args[:place], part, *args[place + 1 :], **options)
            for part in full_parts(args[place])
        ]
        if isinstance(found[0], tuple):  # the gradient along several axes
            return tuple(from_parts(Pair(*pair)) for pair in zip(*found))
        return from_parts(Pair(*found))

    return composed


def _joining(function: Function) -> Function:
    def composed(arrays: Any, **options: Any) -> Any:
        parts = zip(*map(full_parts, arrays))
        return from_parts(Pair(*[function(list(each), **options) for each in parts]))

    return composed


def _multilinear(function: Function) -> Function:
    """For one that is linear in each argument: a sum over the choices of a part from each."""

    def composed(*args: Any, **options: Any) -> Any:
        choices = [_terms(arg) for arg in args]
        total = Pair(0.0)
        for choice in itertools.product(*choices):
            term = function(*[part for part, _ in choice], **options)
            unit = math.prod(unit for _, unit in choice)
            total = formulas.add(total, formulas.multiply(Pair(term), pair_of(unit)))
        return from_parts(total)

    return composed


def _terms(value: Any) -> list[tuple[Any, complex]]:
    if isinstance(value, str):  # einsum's subscripts
        return [(value, 1)]
    real, imag = pair_of(value)
    return [(real, 1)] if is_zero(imag) else [(real, 1), (imag, 1j)]


def where(condition: Any, x: Any, y: Any) -> Any:
    pairs = zip(full_parts(x), full_parts(y))
    return from_parts(Pair(*[np.where(condition, a, b) for a, b in pairs]))


def _append(arr: Any, values: Any, axis: int | None = None) -> Any:
    return from_parts(
        Pair(*[np.append(a, b, axis) for a, b in zip(full_parts(arr), full_parts(values))])
    )


def _prod(a: Any, axis: int | None = None) -> Any:
    a = (
        np.ravel(made_complex(a))
        if axis is None
        else np.moveaxis(made_complex(a), checks.integer("axis", axis), 0)
    )
    a = np.concatenate([a, np.ones((1, *a.shape[1:]))]) if len(a) % 2 or not len(a) else a
    return a[0] if len(a) == 1 else a[0] * a[1] if len(a) == 2 else _prod(a[::2] * a[1::2], 0)


def _polyval(p: Any, x: Any) -> Any:
    x = made_complex(x)
    result = made_complex(np.zeros(np.shape(x)))
    for coefficient in p:
        result = result * x + coefficient
    return result


def _angle(z: Any, deg: bool = False) -> Any:
    found = _spread_like(z, formulas.angle(pair_of(z)))
    return np.degrees(found) if deg else found


def _square_parts(a: Any) -> Pair:
    if side_of(a := made_complex(a)) > _LARGEST_MATRIX:
        raise ValueError(f"a complex uncertain matrix is limited to {_LARGEST_MATRIX} rows")
    return full_parts(a)


def _inv(a: Any) -> Any:
    """A + jB acts as the real matrix [[A, −B], [B, A]]."""
    if all(map(is_plain, pair := pair_of(a))):
        return made_complex(np.linalg.inv(pair.re + 1j * pair.im))
    real, imag = _square_parts(a)
    rows = [np.concatenate(row, axis=-1) for row in ([real, -imag], [imag, real])]
    left = np.linalg.inv(np.concatenate(rows, axis=-2))[..., : real.shape[-1]]
    return from_parts(Pair(*np.split(left, 2, axis=-2)))


def _det(a: Any) -> Any:
    found = result_of(
        MatrixFunction("complex det"), operand(np.concatenate(_square_parts(a), axis=-2))
    )
    return from_parts(Pair(found[..., 0], found[..., 1]))


def _transform(a: Any, n: int | None, axis: int, norm: str | None, inverse: bool) -> Any:
    """The inverse is the conjugate of the conjugate's transform."""
    checks.one_of("norm", norm or "backward", ("backward", "ortho", "forward"))
    is_real = is_zero(pair_of(a).im)
    real, imag = (np.moveaxis(part, axis, -1) for part in full_parts(a))
    n = checks.integer("n", real.shape[-1] if n is None else n, 1)
    parts = [real] if is_real else [real, -imag if inverse else imag]
    found = result_of(Fourier(), *[operand(_of_length(part, n)) for part in parts])
    real, imag = (np.moveaxis(part, -1, axis) for part in found)
    z = from_parts(Pair(real, -imag if inverse else imag))
    return z / math.sqrt(n) if norm == "ortho" else z / n if inverse != (norm == "forward") else z


def _of_length(a: Any, n: int) -> Any:
    if (missing := n - a.shape[-1]) > 0:
        return np.concatenate([a, np.zeros((*a.shape[:-1], missing))], axis=-1)
    return a[..., :n] if missing else a


def _rfft(a: Any, n: int | None = None, axis: int = -1, norm: str | None = None) -> Any:
    if holds_complex(a):
        raise TypeError("rfft takes real numbers: use np.fft.fft, or give it .real")
    found = _transform(a, n, axis, norm, inverse=False)
    return along(found, axis, slice(found.shape[axis] // 2 + 1))


def _irfft(a: Any, n: int | None = None, axis: int = -1, norm: str | None = None) -> Any:
    """Each bin stands for its mirror image too, but for the first and that at n/2."""
    a = np.moveaxis(made_complex(a), axis, -1)
    n = checks.integer("n", 2 * (a.shape[-1] - 1) if n is None else n, 1)
    paired = 2 * np.arange(min(a.shape[-1], n // 2 + 1)) % n != 0
    real, imag = full_parts(a[..., : len(paired)])
    half = from_parts(Pair(real * (1.0 + paired), imag * (2.0 * paired)))
    return np.moveaxis(_transform(half, n, -1, norm, inverse=True).real, -1, axis)


def _filled(value: float) -> Function:
    return lambda a, shape=None: made_complex(
        np.full(np.shape(a) if shape is None else shape, value)
    )


def _copyto(dst: Any, src: Any) -> None:
    if isinstance(dst, np.ndarray):
        FUNCTIONS[np.copyto](dst, np.asarray(src))
    else:
        dst[...] = src


def _moving(function: Function) -> Function:
    """A complex array has positions like a real one's; one number has not."""
    real, by_parts = FUNCTIONS[function], _partwise(function)

    def composed(a: Any, /, *args: Any, **options: Any) -> Any:
        return (by_parts if isinstance(a, UncertainComplex) else real)(a, *args, **options)

    return composed


def _each(names: str, mechanism: Callable[[Function], Function]) -> dict[Function, Function]:
    return {getattr(np, name): mechanism(getattr(np, name)) for name in names.split()}


def _of_estimates(function: Function) -> Function:
    return lambda a, **options: function(a.n, **options)


_FOR_REAL_TOO: dict[Function, Function] = {
    np.angle: _angle,
    np.fft.fft: lambda a, n=None, axis=-1, norm=None: _transform(a, n, axis, norm, False),
    np.fft.ifft: lambda a, n=None, axis=-1, norm=None: _transform(a, n, axis, norm, True),
    np.fft.rfft: _rfft,
    np.fft.irfft: _irfft,
}
FUNCTIONS.update(_FOR_REAL_TOO)
_FUNCTIONS: dict[Function, Function] = {
    **_FOR_REAL_TOO,
    **{function: _moving(function) for function in BY_POSITIONS},
    **_each("sum mean cumsum trace trapezoid gradient diag diagflat tril triu", _partwise),
    **_each("concatenate stack vstack hstack column_stack dstack", _joining),
    **_each("dot inner outer tensordot cross convolve einsum", _multilinear),
    **_each("shape ndim size iscomplexobj isrealobj", _of_estimates),
    np.diff: _partwise(np.diff, "prepend", "append"),
    np.pad: _partwise(np.pad, "constant_values"),
    np.average: _partwise(np.average, "returned"),
    np.interp: _partwise(np.interp, "left", "right", place=2),
    np.ravel: lambda a, order="C": np.atleast_1d(a).ravel(order),
    np.atleast_1d: lambda a: a if np.ndim(a) else np.reshape(a, 1),
    np.atleast_2d: lambda a: a if np.ndim(a) > 1 else np.reshape(a, (1, -1)),
    np.vdot: lambda a, b: np.dot(np.ravel(made_complex(a)).conjugate(), np.ravel(made_complex(b))),
    np.real: lambda a: a.real,
    np.imag: lambda a: a.imag,
    np.where: where,
    np.append: _append,
    np.prod: _prod,
    np.polyval: _polyval,
    np.zeros_like: _filled(0.0),
    np.empty_like: _filled(0.0),
    np.ones_like: _filled(1.0),
    np.copyto: _copyto,
    np.result_type: lambda *things: np.dtype(object),
    np.array_equal: lambda a, b: np.shape(a) == np.shape(b) and bool(np.all(np.equal(a, b))),
    np.linalg.matmul: _multilinear(np.matmul),
    np.linalg.inv: _inv,
    np.linalg.det: _det,
    np.linalg.solve: lambda a, b: _inv(a) @ made_complex(b),
}
