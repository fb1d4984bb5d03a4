"""Functions of the last two axes, run on every draw. Each is a row of `_FUNCTIONS`."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....base import EPS, Array, Value, checks
from ....base.numerics import plain
from .base import MAX_DENSE, ArrayOperation


def _inverse_where_regular(a: Array) -> Array:
    regular = (np.linalg.slogdet(a)[0] != 0)[..., None, None]
    return np.where(regular, np.linalg.inv(np.where(regular, a, np.eye(a.shape[-1]))), np.nan)


def _cholesky_where_definite(a: Array) -> Array:
    """Column by column, as NumPy's own would refuse all the draws for the sake of one."""
    lower = np.zeros(a.shape)
    for j in range(a.shape[-1]):
        column = a[..., j:, j] - np.vecdot(lower[..., j:, :j], lower[..., j : j + 1, :j])
        lower[..., j:, j] = column / np.sqrt(column[..., :1])
    return np.where(np.isfinite(lower).all(axis=(-2, -1), keepdims=True), lower, np.nan)


# The slopes of a result b by its matrix a, which has the last two axes.


def _inverse_slopes(a: Array, b: Array) -> Array:
    """dB = −B dA B"""
    return -np.einsum("ik,lj->ijkl", b, b)


def _pseudo_inverse_slopes(a: Array, b: Array) -> Array:
    """dB = −B dA B + B Bᵀ dAᵀ (I − A B) + (I − B A) dAᵀ Bᵀ B"""
    slopes = _inverse_slopes(a, b)
    slopes += np.einsum("il,kj->ijkl", b @ b.T, np.eye(len(a)) - a @ b)
    slopes += np.einsum("il,kj->ijkl", np.eye(len(b)) - b @ a, b.T @ b)
    return slopes


def _cofactors(a: Array, b: Array) -> Array:
    """By the SVD, which a singular matrix has too."""
    u, s, vt = np.linalg.svd(a)
    others = np.where(np.eye(len(s)), 1.0, s).prod(axis=1)
    return np.linalg.det(u @ vt) * (u.conj() * others) @ vt.conj()


def _from_halves(a: Array) -> Array:
    """The complex matrix whose real part lies above its imaginary part."""
    return a[..., : a.shape[-1], :] + 1j * a[..., a.shape[-1] :, :]


def _complex_det(a: Array) -> Array:
    found = np.linalg.det(_from_halves(a))
    return np.stack([found.real, found.imag], axis=-1)


def _complex_det_slopes(a: Array, b: Array) -> Array:
    slopes = _cofactors(_from_halves(a), b)
    return np.array([[slopes.real, -slopes.imag], [slopes.imag, slopes.real]])


def _cholesky_slopes(a: Array, b: Array) -> Array:
    """dL = L Φ(L⁻¹ dA L⁻ᵀ), where Φ keeps the lower triangle and halves the diagonal."""
    return _sandwich(b, np.tri(len(b)) - np.eye(len(b)) / 2, np.linalg.inv(b))


def _eigenvector_slopes(a: Array, b: Array) -> Array:
    """dvⱼ = Σ vₘ (vₘᵀ dA vⱼ)/(λⱼ − λₘ), over m ≠ j."""
    values = np.linalg.eigvalsh(a)
    return _sandwich(b, np.where(np.eye(len(a)), 0.0, 1 / (values - values[:, None])), b.T)


def _sandwich(outer: Array, weights: Array, inner: Array) -> Array:
    """Of outer·(weights ∘ (inner dA innerᵀ))."""
    return np.einsum("im,mk,mj->ijk", outer, inner, weights)[..., None] * inner[:, None, :]


def _eigenvalue_slopes(a: Array, b: Array) -> Array:
    """dλ = vᵀ dA v"""
    vectors = np.linalg.eigh(a)[1]
    return _shared_by_ties(b, np.einsum("ki,li->ikl", vectors, vectors))


def _singular_value_slopes(a: Array, b: Array) -> Array:
    """dσ = uᵀ dA v"""
    u, _, vt = np.linalg.svd(a, full_matrices=False)
    return _shared_by_ties(b, np.einsum("ki,il->ikl", u, vt))


def _shared_by_ties(values: Array, slopes: Array) -> Array:
    """Equal values have arbitrary vectors. The mean of their slopes is the same for any."""
    tied = np.isclose(values, values[:, None], rtol=16 * len(values) * EPS, atol=0)
    return np.tensordot(tied / tied.sum(axis=1, keepdims=True), slopes, 1)


class _Function(NamedTuple):
    of_stack: Callable[..., Array]  # raises where it is undefined
    shape: Callable[[int, int], tuple[int, ...]]  # of one result, from the rows and the columns
    slopes: Callable[[Array, Array], Array]
    of_draws: Callable[[Array], Array] | None = None  # gives NaN where `of_stack` raises
    pole: bool = False
    kinked: bool = False


# fmt: off
_FUNCTIONS = {
    "inv": _Function(np.linalg.inv, lambda m, n: (n, m), _inverse_slopes,
                     _inverse_where_regular, pole=True),
    "pinv": _Function(np.linalg.pinv, lambda m, n: (n, m), _pseudo_inverse_slopes, pole=True),
    "det": _Function(np.linalg.det, lambda m, n: (), _cofactors),
    "complex det": _Function(_complex_det, lambda m, n: (2,), _complex_det_slopes),
    "svdvals": _Function(np.linalg.svdvals, lambda m, n: (min(m, n),), _singular_value_slopes,
                         kinked=True),
    # These take symmetric matrices.
    "cholesky": _Function(np.linalg.cholesky, lambda m, n: (n, n), _cholesky_slopes,
                          _cholesky_where_definite),
    "eigvalsh": _Function(np.linalg.eigvalsh, lambda m, n: (n,), _eigenvalue_slopes, kinked=True),
    "eigh": _Function(lambda a: np.linalg.eigh(a)[1], lambda m, n: (n, n), _eigenvector_slopes,
                      kinked=True),
}
# fmt: on


class MatrixFunction(ArrayOperation, stored_as="matrix function"):
    """The result is NaN for a matrix that holds NaN or infinity."""

    core, cost = 2, 20

    def __init__(self, name: str, rcond: float = 1e-15) -> None:
        checks.one_of("name", name, _FUNCTIONS)
        self.name, self.rcond = name, checks.non_negative("rcond", rcond)
        self._function = _FUNCTIONS[name]
        self.kinked = self._function.kinked

    def arguments(self) -> tuple[object, ...]:
        return self.name, self.rcond

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return shapes[0][:-2] + self._function.shape(*shapes[0][-2:])

    def has_pole(self, values: Sequence[Value], varying: Sequence[bool]) -> bool:
        return self._function.pole

    def is_flat_somewhere(self, varying: Sequence[bool]) -> bool:
        return self.kinked

    def value(self, value: Array) -> Any:  # type: ignore[override]
        if np.ndim(value) < 2:
            raise np.linalg.LinAlgError(f"{self.name} takes a matrix, not shape {np.shape(value)}")
        each = math.prod(self._function.shape(*value.shape[-2:]))
        if each > 1 and value.size * each > MAX_DENSE:
            side = 400 if each <= value.shape[-1] else 90
            raise ValueError(
                f"{self.name} of an uncertain matrix is limited to {side} × {side} elements"
            )
        return plain(self._apply(self._function.of_stack, value))

    def evaluate(self, draws: Array) -> Array:  # type: ignore[override]
        function = self._function.of_draws or self._function.of_stack
        return np.moveaxis(self._apply(function, np.moveaxis(draws, -1, 0)), 0, -1)

    @np.errstate(invalid="ignore", divide="ignore")
    def _apply(self, function: Callable[..., Array], a: Array) -> Array:
        usable: Any = np.isfinite(a).all(axis=(-2, -1))
        a = np.where(usable[..., None, None], a, np.eye(*a.shape[-2:]))
        result = np.asarray(function(a, self.rcond) if self.name == "pinv" else function(a))
        result[~usable] = np.nan
        return result

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Any:
        from scipy.sparse import block_diag, csr_array

        blocks = []
        for place in np.ndindex(values[0].shape[:-2]):
            a, b = values[0][place], np.asarray(result)[place]
            finite = np.isfinite(a).all()
            slopes = self._function.slopes(a, b) if finite else np.full(b.size * a.size, np.nan)
            blocks.append(csr_array(slopes.reshape(b.size, a.size)))
        return csr_array(block_diag(blocks))


class Eigenvectors(MatrixFunction, stored_as="eigenvectors"):
    """An eigenvector's sign is arbitrary, so each draw's is turned to the side of `reference`."""

    def __init__(self, reference: Array) -> None:
        super().__init__("eigh")
        self.reference = checks.floats("reference", reference)

    def arguments(self) -> tuple[object, ...]:
        return (self.reference,)

    def _apply(self, function: Callable[..., Array], a: Array) -> Array:
        vectors = super()._apply(function, a)
        opposed = np.sum(vectors * self.reference, axis=-2, keepdims=True) < 0
        return np.where(opposed, -vectors, vectors)
