"""Printing and verdicts spend only what their digits need, and are right to those."""

import numpy as np
import pytest
from scipy import integrate, stats

import uncertain as un
from uncertain.answers.sampling.lattice import PRIMITIVE_ROOTS, lattice_points

N = un.normal


def log_moments(mean, std):
    """Of log X where X > 0, for a normal X."""
    law, end = stats.norm(mean, std), mean + 12 * std
    first, second = (
        integrate.quad(lambda x, k=k: np.log(x) ** k * law.pdf(x), 0, end, points=[mean])[0]
        for k in (1, 2)
    )
    return first / law.sf(0), (second / law.sf(0) - (first / law.sf(0)) ** 2) ** 0.5


@pytest.mark.filterwarnings("ignore::uncertain.DomainWarning")
@pytest.mark.parametrize("spec, digits", [(".1u", 1), (".2u", 2), (".3u", 3)])
def test_counts_less_a_background_are_right_to_the_last_digit(spec, digits):
    counts = np.geomspace(200, 16, 6)
    y = np.log(N(counts, counts**0.5) - N([14.0] * 7, 3.7).mean())
    for text, n in zip(format(y, spec).strip("[]").split(), counts, strict=True):
        mean, std = log_moments(n - 14, (n + 3.7**2 / 7) ** 0.5)
        printed, step = un.ufloat_fromstr(text), 10 ** (np.floor(np.log10(std)) - digits + 1)
        assert (printed.n, printed.s) == pytest.approx((mean, std), abs=step)


def test_a_shared_mean_stands_in_only_if_nothing_else_reads_it():
    a = N(np.zeros(6), 1)
    assert ((a - a.mean()) ** 2).means == pytest.approx(5 / 6, abs=2e-3)
    assert ((N(np.zeros(6), 1) - a.mean()) ** 2).means == pytest.approx(7 / 6, abs=2e-3)
    assert (N(np.ones(6), 0.1) * a.mean() * a[0]).means == pytest.approx(1 / 6, abs=2e-3)


def test_printing_calls_a_function_a_few_thousand_times():
    calls = []

    def larger(a, b):
        calls.append(a)
        return max(a, b)

    assert str(un.wrap(larger)(N(0, 1), N(0, 1))) == "0.6+/-0.8"  # 1/√π and √(1 − 1/π)
    assert len(calls) < 5000


@pytest.mark.parametrize("std", [0.22, 0.5, 3.0])
def test_a_pole_within_reach_prints_the_median(std):
    law = stats.norm(1, std)
    median = 1 / law.ppf(0.5 + law.cdf(0))
    with pytest.warns(un.UnstableMomentsWarning):
        text = f"{1 / N(1, std):.2f}"
    assert float(text.split()[0]) == pytest.approx(median, abs=0.01)


def test_the_lattices_are_even():
    for size, root in PRIMITIVE_ROOTS.items():
        assert len({pow(root, k, size) for k in range(size)}) == size - 1
    u = lattice_points(5, 509).uniform(slice(5))
    assert np.prod(2 * u, axis=0).mean() == pytest.approx(1, abs=0.003)  # random points: 0.03


@pytest.mark.parametrize("shape", [(), (2,)])
@pytest.mark.parametrize(
    "model",
    [
        lambda x, y: x + 20 * np.exp(-(((x - 1.5) / 0.1) ** 2)),
        lambda x, y: x + 20 / (1 + ((x - 1.5) / 0.02) ** 2),
        lambda x, y: x + np.where((x * y).above(8), 1e3, 0),
        lambda x, y: 1 / (1 + 0.22 * x),
    ],
)
def test_a_peak_a_step_or_a_pole_between_the_probes_is_found(model, shape):
    with pytest.warns(un.NonlinearityWarning):
        assert np.all(model(N(np.zeros(shape), 1), N(np.zeros(shape), 1)).s > 0)
