"""Complex arrays, against NumPy on the estimates and central differences of NumPy."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import uncertain as un

pytestmark = pytest.mark.filterwarnings("ignore::uncertain.NonlinearityWarning")
RNG = np.random.default_rng(0)
VALUES, SPREADS = RNG.normal(size=(2, 3, 3)), RNG.uniform(1e-4, 1e-3, (2, 3, 3))
PLAIN = RNG.normal(size=(3, 3, 2)) @ [1, 1j]


def listed(text):
    return text.strip().replace("\n", " | ").split(" | ")


def assigned(z):
    z = z.copy()
    z[0], z[1:, 1] = z[2] * 1j, 2
    z.T[2][1:] += z[0, 0]
    z.imag[2] = z.real[1]
    z[:2] = z[1:].conj()
    return z


# z is a complex 3 × 3 array, x its real part, and c a plain complex array.
EXPRESSIONS = """
z * c - 2j / z + x | c / x | x ** 1j | 2 ** z | z ** np.arange(3) | z ** -2 | z ** 0
c[0] * x[0, 0] | z[0, 0] * c | z[1, 1] / x | x + 1j | abs(z) | abs(1j * x) | np.angle(z, deg=True)
np.angle(x) | np.exp(1j * x) | np.sqrt(x + 0j) | z.conj().T | z.reshape(-1)[::2] | z[[0, 2], 1:]
np.roll(z, 1) | z.sum() | z.mean(axis=0) | np.cumsum(z, 1) | z.trace() | z.prod()
np.prod(z, axis=1) | np.diff(z) | np.average(z, 0, [1, 2, 3]) | np.trapezoid(z, x[0])
np.gradient(z)[1] | np.triu(z) | np.diag(z[0]) | np.pad(z, 1)
np.interp([0.5, 1.2], [0, 1, 2], z[0]) | np.polyval(z[0], 1j * x) | assigned(z)
np.concatenate([z, x, c]) | np.stack([z[0, 0], x[0, 1], 2j]) | np.append(x, 1j)
np.tile(z[0, 0], 2) | np.where(np.eye(3) > 0, z, 1j) | np.where(x > 0, x, z) | np.ones_like(z) * z
np.add.outer(x[0], c[0]) | z @ z | c @ x | x @ c[0] | np.dot(z, c) | np.vdot(z, z.T) | np.vdot(c, x)
np.outer(z[0], z[1]) | np.cross(z[0], z[1]) | np.convolve(x[0], c[0])
np.einsum("ij,jk,k", z, z, c[0]) | np.inner(z, c) | np.linalg.inv(z) | np.linalg.det(z)
np.linalg.det(np.stack([z, z * c])) | np.linalg.solve(z, x[0]) | np.linalg.solve(c, x)
np.linalg.solve(x, c) | np.linalg.solve(np.stack([z, c]), z) | np.fft.fft(z) | np.fft.fft(x, 8, 0)
np.fft.ifft(z, 2, norm="ortho") | np.fft.ifft(x, norm="forward") | np.fft.rfft(x.ravel())
np.fft.rfft(x, 6, 0, "forward") | np.fft.irfft(z) | np.fft.irfft(z, 7, 0) | np.fft.irfft(x, 2)
np.fft.fftshift(np.fft.fft(z.ravel())) | abs(np.fft.fft(x.ravel() * z[0, 0].imag))
np.fft.fft(x - x.mean()) | np.fft.fft(z) / np.fft.fft(x) | np.fft.ifft(c * np.fft.fft(z)) + x
np.fft.fft(x) / np.fft.fft(x)[0, 0] | np.diff(np.fft.fft(z.ravel())) | np.fft.fft(x).sum(axis=0)
np.fft.fft(np.fft.fft(z), axis=0) | np.fft.fft(x * c) * z.imag | np.fft.fft(np.cumsum(x))
np.fft.fft(x, 1) | np.fft.fft(x[0] + 1j * x[1]) * np.fft.fft(x[2])
np.cumsum(abs(np.fft.fft(x.ravel(), 40)) ** 2)
np.fft.ifftshift(x) | np.dot(2, x) | np.dot(z[0, 0], c[:2])
"""


@pytest.mark.parametrize("expression", listed(EXPRESSIONS))
def test_against_numpy(expression):
    def of(real, imag):
        return eval(expression, globals() | {"z": real + 1j * imag, "x": real, "c": PLAIN})

    found, expected = of(*map(un.normal, VALUES, SPREADS)), of(*VALUES)
    assert np.shape(found) == np.shape(expected)
    assert np.iscomplexobj(found) == np.iscomplexobj(expected)
    assert found.n == approx(expected, rel=1e-12, abs=1e-14)
    steps = 1e-3 * np.diag(SPREADS.ravel()).reshape(-1, *VALUES.shape)
    changes = np.array([of(*VALUES + step) - of(*VALUES - step) for step in steps]) / 2e-3
    for part in np.real, np.imag:
        u = np.linalg.norm(part(changes), axis=0)
        assert part(found).s == approx(u, rel=1e-5, abs=1e-10)
        assert np.ravel(part(found))[-1].gum.u == approx(u.flat[-1], rel=1e-5, abs=1e-10)


def test_a_one_port_calibration():
    def normal(z, u, v):
        return un.UncertainComplex(un.normal(z.real, u), un.normal(z.imag, v))

    standards = [normal(-1, 0.002, 0.01), normal(1, 0.003, 0.012), normal(0, 0.005, 0.005)]
    *read, m = (
        normal(z, 0.001, 0.001) for z in (-0.885 + 0.112j, 1.025 - 0.084j, 0.02 - 0.01j, 0.3 + 0.2j)
    )
    matrix = un.UncertainArray([[1, true * g, -true] for true, g in zip(standards, read)])
    d, s, delta = np.linalg.solve(matrix, read)
    gum = ((m - d) / (d * s - delta + s * (m - d))).gum
    assert gum.value == approx(0.2708482 + 0.2416754j, abs=1e-7)
    assert (*gum.u, gum.r) == approx((0.00569672, 0.00563926, -0.133046), rel=5e-6)


@pytest.mark.parametrize("count, scale", [(4096, 1), (2**14, 1), (64, 1e200), (64, 1e-200)])
def test_a_spectrum_with_a_shared_gain(count, scale):
    signal = np.sin(0.3 * np.arange(count))
    bins = np.fft.fft(un.normal(1, 0.01) * un.normal(scale * signal, scale * 0.05))
    is_real = np.arange(count) % (count // 2) == 0
    for part, share in (np.real, np.where(is_real, 1, 0.5)), (np.imag, np.where(is_real, 0, 0.5)):
        expected = np.hypot(0.01 * part(np.fft.fft(signal)), 0.05 * np.sqrt(count * share))
        np.testing.assert_allclose(part(bins).s / scale, expected, 1e-9, 1e-9)


def test_real_moments_of_a_spectrum():
    """The magnitude of white noise is Rayleigh's."""
    sizes = abs(np.fft.rfft(un.normal(np.zeros(8), 0.5)))[1:-1]
    assert sizes.means == approx(np.sqrt(np.pi / 2), abs=0.01)
    assert sizes[1].std == approx(np.sqrt(2 - np.pi / 2), abs=0.002)


def test_a_fit_to_a_spectrum_knows_its_covariance():
    impulse = un.normal([1, 0.1, 0, -0.1, 0.1, 0, 0, 0.1], 0.1)
    flat = un.fit(lambda k, level: level + 0 * k, np.arange(5), np.fft.rfft(impulse).real, [1])
    assert (flat.parameters[0] - impulse[0]).gum.u == approx(0, abs=1e-9)


def test_too_large_a_problem_is_refused():
    x = un.normal(np.zeros(2**16), 1)
    with pytest.raises(ValueError, match="limited to about 15,000 points"):
        _ = np.fft.ifft(np.fft.fft(x)).real.s
    with pytest.raises(ValueError, match="limited to 45 rows"):
        np.linalg.inv(np.eye(46) * un.normal(1, 0.1) * 1j)


@pytest.fixture
def z():
    return un.normal([1, 2], 0.1, "z") + 1j * un.normal([3, -4], 0.2, "z")


def test_it_is_an_array(z, tmp_path):
    assert isinstance(z, un.UncertainArray) and z.means == approx([1 + 3j, 2 - 4j])
    assert str(z) == "[(1.00+/-0.10) + (3.00+/-0.20)j, (2.00+/-0.10) - (4.00+/-0.20)j]"
    assert f"{z[::-1]:.1uS}" == "[2.0(1) - 4.0(2)j, 1.0(1) + 3.0(2)j]"
    un.save(tmp_path / "z.json", {"z": z[::-1]})
    same = [un.load(tmp_path / "z.json")["z"][::-1], pickle.loads(pickle.dumps(z)), np.asarray(z)]
    for other in (*same, un.UncertainArray(z.tolist()), un.UncertainArray([z, z])[1]):
        assert (z == other).all() and not (z == np.conj(other)).any()
    for y in z.sum(), abs(z[0] * z[1]):
        assert {row.name for row in un.budget(y).rows} == {"z[0]", "z[1]"}


def test_wrap_takes_and_gives_arrays(z):
    found = un.wrap(np.fft.fft)(z)
    assert found.n == approx([3 - 1j, -1 + 7j]) and found.imag.s == approx([0.2 * 2**0.5] * 2)
    assert un.wrap(np.sum)(np.asarray(z)).gum.u == approx([0.1 * 2**0.5, 0.2 * 2**0.5])


REFUSED = """
z.s | z.stds | z.interval() | z.std() | z.max() | np.sort(z) | z > 0 | z.round() | z.astype(float)
z.astype(complex) | np.median(z) | np.linalg.eigh(np.diag(z)) | np.fft.rfft(z) | np.fft.fft2(z)
np.diff(z, prepend=1) | np.clip(x, 0, 1j) | np.hypot(x, 1j) | x.__setitem__(0, z[0]) | x.fill(1j)
x.__iadd__(1j) | np.ones(2, complex).__imul__(z) | np.ones(2).__setitem__(..., z) | un.plot(z)
un.unumpy.std_devs(z) | un.unumpy.sin(z) | un.std_dev(z) | un.fit_line([1, 2], z) | z.above(0)
pd.Series(x, dtype="uncertain") * 1j | pd.Series(z, dtype="uncertain") | np.trapezoid(x, z)
un.normal([1j], 1) | np.sum(x, out=np.zeros((), complex))
"""


@pytest.mark.parametrize("use", listed(REFUSED))
def test_what_is_not_supported_is_refused(z, use):
    with pytest.raises(TypeError):
        eval(use, globals() | {"pd": pd, "z": z, "x": un.normal([1, 2], 0.1)})
