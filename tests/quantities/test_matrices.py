"""`unumpy.matrix`, side by side with that of `uncertainties`."""

import copy
import pickle

import numpy as np
import pytest
import uncertainties
import uncertainties.unumpy
from pytest import approx

import uncertain as un

pytestmark = pytest.mark.filterwarnings(
    "ignore::PendingDeprecationWarning", "ignore::FutureWarning"
)
PLAIN = np.array([[1.0, 2], [0, 3]])
EXPRESSIONS = (
    "m * m; m.T * m.I + m; m.T * m; m**2; m @ m; x * m; 2 * m; m / x; 1 / m; -m; abs(m); "
    "m + x; PLAIN - m; PLAIN * m; m * PLAIN; np.matrix(PLAIN) * m; a * m; m * a; a + m; "
    "row * m * row.T; [1, 2] * m; row.I; m.getI(); m[0]; m[:, 1]; m[1, 0]; m[:, 1] * m[0]; "
    "m.transpose() * m; m.copy() * m; m.dot(m); m.A * m.A; m.sum(); m.sum(axis=1); m.mean(0); "
    "np.sum(m, axis=0); np.dot(m, m) * m; np.vstack([m, row]) * m; list(m)[1] * m; u.sin(m) * m; "
    "u.log(m) * m; u.ulinalg.inv(m) * m.T; u.ulinalg.pinv(row) * row; u.matrix(a) * m; "
    "u.matrix([[x, 1], [2, x]]).I; u.matrix('1 2;3 4') * m; u.matrix(x); u.umatrix(1, 0.1)"
)


@pytest.mark.parametrize("expression", EXPRESSIONS.split("; "))
def test_as_the_peer(expression):
    def run(package):
        u = package.unumpy
        names = {"u": u, "x": package.ufloat(3, 0.01), "a": u.uarray(PLAIN + 1, 0.02)}
        names |= {"m": u.umatrix([[4, 1], [2, 5]], PLAIN / 50), "row": u.umatrix([1, 2], 0.01)}
        y = eval(expression, globals(), names)
        return u.nominal_values(y), u.std_devs(y)

    for ours, theirs in zip(run(un), run(uncertainties)):
        assert (type(ours), ours.shape) == (type(theirs), theirs.shape)
        assert np.asarray(ours) == approx(np.asarray(theirs), abs=1e-9)


def test_assignment_copies_and_text():
    def run(package):
        m = same = package.unumpy.umatrix([[4, 1], [2, 5]], 0.25)
        text = str(m), repr(m)
        m[0, 1] = package.ufloat(3, 0.5)
        m *= m.T
        m += 1
        return text, same.nominal_values.tolist(), same.std_devs.round(9).tolist(), len(m)

    assert run(un) == run(uncertainties)
    m = un.unumpy.umatrix([[4, 1], [2, 5]], 0.01)
    assert (un.ufloat(2, 0) * m * m).nominal_values.tolist() == [[36, 18], [36, 54]]
    assert (m * un.ufloat(2, 0) * m).nominal_values.tolist() == [[36, 18], [36, 54]]
    assert (18 * m**-1).nominal_values == approx(np.array([[5, -1], [-2, 4]]))
    for other in (pickle.loads(pickle.dumps(m)), copy.deepcopy(m)):
        assert type(other) is un.unumpy.matrix and (other == m).all()


def test_bad_input():
    with pytest.raises(ValueError, match="two axes"):
        un.unumpy.umatrix(np.ones((2, 2, 2)), 0.1)
    with pytest.raises(TypeError, match="exponent"):
        un.unumpy.umatrix(PLAIN, 0.1) ** 0.5
    with pytest.raises(AttributeError, match=r"\.A"):
        un.unumpy.umatrix(PLAIN, 0.1).cumsum()
