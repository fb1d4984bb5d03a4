"""Statistics and linear algebra: first order against differences, and moments against draws."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import uncertain as un
from uncertain.unumpy import uarray

VALUES = np.array([[4.0, 1.2, 0.5], [1.0, 5.0, 1.5], [0.3, 1.1, 3.0]])
GAPS = np.array([[0, 0, np.nan], [0, 0, 0], [np.nan, 0, 0]])
REFERENCE = np.linalg.eigh(VALUES).eigenvectors


def eigenvectors(a):
    vectors = np.linalg.eigh(a).eigenvectors
    plain = isinstance(vectors, np.ndarray)
    return vectors * np.sign(np.sum(vectors * REFERENCE, -2, keepdims=True)) if plain else vectors


def fitted(a):
    x, b = a[..., :2], a[..., 2:]
    return np.linalg.lstsq(x, b)[0] if a.ndim == 2 else np.linalg.pinv(x) @ b


def interpolated(a):
    if a.ndim == 3:
        return np.array([interpolated(each) for each in a])
    return np.interp(a[0], a[2] + [0, 1, 2], a[1])


# Each takes a stack of matrices too, which is how NumPy runs it on draws.
FUNCTIONS = {
    "std": lambda a: np.std(a, -1, ddof=1),
    "z scores": lambda a: (a - a.mean(-1, keepdims=True)) / a.std((-2, -1), keepdims=True),
    "nanvar": lambda a: np.nanvar(a + GAPS, -2),
    "median": lambda a: np.median(a, (-2, -1), keepdims=True) + np.median(a, -1, keepdims=True),
    "nanquantile": lambda a: np.nanquantile(a + GAPS, 0.3, -1),
    "ptp": lambda a: np.ptp(a, -2),
    "cumprod": lambda a: np.cumprod(a, -2),
    "cumprod of zeros": lambda a: np.cumprod(a - VALUES * [[0, 1, 0], [1, 0, 0], [0, 0, 0]], -1),
    "gradient": lambda a: np.gradient(a * a, [0, 1, 3], axis=-1),
    "einsum": lambda a: np.einsum("...ij,...kj,...k->...i", a, a, np.cross(a[..., 0], a[..., 1])),
    "interp": interpolated,
    "eigvalsh": np.linalg.eigvalsh,
    "eigh": eigenvectors,
    "svd": lambda a: np.linalg.svd(a[..., :2], compute_uv=False),
    "cholesky": np.linalg.cholesky,
    "matrix_power": lambda a: np.linalg.matrix_power(a, 3),
    "lstsq": fitted,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_first_order_matches_differences(name, tmp_path):
    f, steps = FUNCTIONS[name], 1e-6 * np.eye(9).reshape(9, 3, 3)
    slopes = (f(VALUES + steps) - f(VALUES - steps)) / 2e-6
    y = f(a := uarray(VALUES, 1e-3))
    un.save(tmp_path / "y.json", {"y": y})
    for same in (y, pickle.loads(pickle.dumps(y)), un.load(tmp_path / "y.json")["y"]):
        assert same.s == approx(1e-3 * np.linalg.norm(slopes, axis=0), rel=1e-6, abs=1e-10)
    by_input = y.flat[-1].derivatives
    assert [by_input[x] for x in a.flat] == approx(slopes.reshape(9, -1)[:, -1], abs=1e-6)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_moments_match_numpys_draws(name):
    count = 1000 if name in ("interp", "nanquantile") else 10_000  # where NumPy loops
    draws = FUNCTIONS[name](np.random.default_rng(0).normal(VALUES, 0.25, (count, 3, 3)))
    with un.settings(draws=4096):
        y = FUNCTIONS[name](uarray(VALUES, 0.25))
        assert (abs(y.means - draws.mean(0)) <= 5 * draws.std(0) / count**0.5).all()
        noise = np.square(draws - draws.mean(0)).std(0) / count**0.5
        assert (abs(y.stds**2 - draws.var(0)) <= 5 * noise).all()


def test_statistics_of_equal_estimates():
    a = un.normal([5, 5, 5], 1)
    assert np.std(a, ddof=1).mean == approx(math.sqrt(math.pi) / 2, rel=2e-3)  # c4 for n = 3
    assert np.ptp(a).mean == approx(3 / math.sqrt(math.pi), rel=2e-3)  # d2
    assert np.median(a).var == approx(1 - math.sqrt(3) / math.pi, rel=3e-3)
    assert np.sort(a)[1].std == 1
    with pytest.warns(un.NonlinearityWarning, match="no derivative"):
        assert math.isnan(np.std(a).s)


def test_equal_eigenvalues_repel():
    """The gap is twice the length of ((a − d)/2, b): Rayleigh, if their stds are equal."""
    values = np.linalg.eigvalsh(un.normal(np.eye(2), [[2**0.5, 1], [1, 2**0.5]]))
    assert (values[1] - values[0]).mean == approx(math.sqrt(2 * math.pi), rel=2e-3)
    assert np.linalg.eigvalsh(np.eye(3) * un.normal(2, 0.1)).s == approx([0.1] * 3)


def test_an_eigenvector_keeps_its_side():
    """LAPACK's signs flip with that of the entry off the diagonal."""
    vectors = np.linalg.eigh(un.normal(np.diag([1, 2]), 0.01)).eigenvectors
    assert vectors.means == approx(np.eye(2), abs=1e-3)
    assert vectors[0, 1].std == approx(0.01, rel=0.01)


def test_draws_that_are_not_positive_definite_are_undefined():
    r = un.uniform(0, 1.25)
    corner = np.linalg.cholesky(un.UncertainArray([[1, r], [r, 1]]))[1, 1]
    with pytest.warns(un.DomainWarning, match="20"):
        assert corner.mean == approx(math.pi / 4, rel=2e-3)  # of √(1 − r²) over (0, 1)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize(
    "name, power",
    [("std", 1), ("median", 1), ("eigvalsh", 1), ("eigh", 0), ("svd", 1), ("cholesky", 0.5)],
)
def test_any_scale(name, power, scale):
    f, steps = FUNCTIONS[name], 1e-6 * np.eye(9).reshape(9, 3, 3)
    u = 1e-3 * np.linalg.norm((f(VALUES + steps) - f(VALUES - steps)) / 2e-6, axis=0)
    y = f(uarray(VALUES * scale, 1e-3 * scale))
    with un.settings(draws=1024):
        for found in (y.s, y.stds):
            assert found / scale**power == approx(u, rel=0.01, abs=1e-9)


def test_a_missing_element_spoils_only_what_reads_it():
    a = uarray([[3, 4, np.nan], [1, 3, 5]], 0.01)
    assert np.std(a, 1, ddof=1)[1].s == approx(0.01 / 2**0.5)
    assert np.cumprod(a[0])[1].s == approx(0.05)
    assert np.cumprod(a[0]).s == approx([0.01, 0.05, np.nan], nan_ok=True)
    assert np.interp(un.normal(0.5, 0.01), [0, 1, 2], a[0]).s == approx(0.01 * 1.5**0.5)
    assert np.gradient(a[0])[0].s == approx(0.01 * 2**0.5)


def test_large_arrays_need_no_dense_matrix():
    count = 20_000
    x = np.linspace(-1, 1, count)
    a = un.normal([x, x], 1e-7)
    assert (a / a.std(1, keepdims=True)).s[0, 0] == approx(1e-7 / x.std(), rel=1e-3)
    assert np.convolve(a[0], [3, 4]).s[1] == approx(5e-7)
    assert np.cumprod(un.normal(np.ones(count), 1e-6)).s[-1] == approx(1e-6 * count**0.5)
    line = np.linalg.lstsq(np.stack([a[0], np.ones(count)], 1), 2 * x)[0]
    assert line[0].gum.u == approx(2e-7 / np.linalg.norm(x), rel=1e-6)


def test_rounding_a_quantity():
    x = un.uniform(0.1, 0.225)
    for y in (round(x, 1), x.round(1), np.round(x, 1)):
        assert (y.n, y.mean) == approx((0.2, 0.4 * 0.1 + 0.6 * 0.2), abs=1e-4)
    assert round(10 * x).n == 2
