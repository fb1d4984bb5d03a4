"""PCB 28 in sediment (CCQM-K25), in ng/g."""

import pickle

import matplotlib.pyplot as plt
import pytest
from pytest import approx

import uncertain as un


def laboratories():
    values, u = [34.30, 32.90, 34.53, 32.42, 31.90, 35.80], [1.03, 0.69, 0.83, 0.29, 0.40, 0.38]
    return list(map(un.normal, values, u, ["IRMM", "KRISS", "NARL", "NIST", "NMIJ", "NRC"]))


@pytest.mark.filterwarnings("ignore:the values disagree")
@pytest.mark.parametrize(
    "method, right",
    [
        ("weighted", (33.29957, 0.1839267, 0, -0.87957, 0.22421)),
        ("birge", (33.29957, 0.6793617, 0, -0.87957, 0.22421 * 3.693654)),
        ("dersimonian-laird", (33.60043, 0.7449979, 1.711415, -1.18043, 1.56781)),
        ("paule-mandel", (33.58534, 0.6275640, 1.405185, -1.16534, 1.29027)),
    ],
)
def test_the_methods(method, right):
    found = pickle.loads(pickle.dumps(un.consensus(laboratories(), method)))
    nist = found.deviations[3]
    assert (found.value.n, found.value.std, found.tau, nist.n, nist.std) == approx(right, rel=3e-5)
    assert (found.chi2, found.birge_ratio) == approx((68.21540, 3.693654))
    assert found.p_value == approx(2.409e-13, rel=1e-3, abs=0)
    assert f"{right[3] / right[4] / 2:.2f}" in str(found)
    assert un.plot(found).get_yticklabels()[3].get_text() == "NIST"
    plt.close("all")


def test_values_that_agree_get_no_tau_and_stay_linked():
    a, b = un.normal(10, 3), un.normal(11, 4)
    for method in ("birge", "dersimonian-laird", "paule-mandel"):
        assert (un.consensus([a, b], method).value - (16 * a + 9 * b) / 25).std == approx(0)


def test_what_is_refused_or_said():
    a = un.normal(1, 1)
    for values in ([a], [a, a], [a, 2.0]):
        with pytest.raises(ValueError, match="at least two|of its own"):
            un.consensus(values)
    with pytest.warns(un.UncertaintyWarning, match="disagree"):
        un.consensus(laboratories(), "weighted")
    with pytest.warns(un.UncertaintyWarning, match="consensus"):
        un.fuse(a, un.normal(9, 1))


@pytest.mark.parametrize(
    "method, value, u", [("birge", 33.29957, 0.6793617), ("dersimonian-laird", 33.60043, 0.7449979)]
)
def test_what_all_share_neither_moves_the_value_nor_is_scaled(method, value, u):
    gain, offset = un.normal(1, 0.2), un.normal(0, 2)
    assert un.consensus([q * gain for q in laboratories()], method).value.n == approx(value)
    found = un.consensus([q + offset for q in laboratories()], method).value
    assert found.gum.u == approx((u**2 + 4) ** 0.5)
