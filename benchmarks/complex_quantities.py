"""Complex quantities, beside GTC."""

import operator

import GTC
import numpy as np
from measure import compare

import uncertain as un

TERMS = [(0.3 + 0.2j, 0.002), (0.02 - 0.01j, 0.003), (0.05 + 0.03j, 0.005), (0.95 - 0.1j, 0.004)]


def ours(z, u):
    return un.normal(np.real(z), u) + 1j * un.normal(np.imag(z), u)


def operators():
    (a, b), (c, d) = ([make(*term) for term in TERMS[:2]] for make in (ours, GTC.ucomplex))
    for f in (operator.add, operator.mul, operator.truediv, operator.pow):
        compare(f.__name__, {"uncertain": lambda f=f: f(a, b), "GTC": lambda f=f: f(c, d)})
    compare("times a number", {"uncertain": lambda: a * 2j, "GTC": lambda: c * 2j})


def corrected(reading, directivity, match, tracking):
    return (reading - directivity) / (tracking + match * (reading - directivity))


def one_port():
    turns = np.exp(1j * np.linspace(0, 20, 1601))

    def at_once():
        found = corrected(*[ours(z * turns, u) for z, u in TERMS])
        return np.column_stack([found.real.s, found.imag.s])

    def one_by_one():
        return [corrected(*[GTC.ucomplex(z * t, u) for z, u in TERMS]).u for t in turns.tolist()]

    expected = np.array(one_by_one())
    contenders = {"uncertain": at_once, "GTC": one_by_one}
    compare("One port", contenders, lambda u: f"{np.abs(u / expected - 1).max():.1g}")


def spectrum():
    signal = np.sin(0.3 * np.arange(4096))

    def bins(prepare=lambda x: x):
        return np.fft.fft(prepare(un.normal(1, 0.01) * un.normal(signal, 0.05)))

    def parts(found):
        return found.real.s, found.imag.s

    def sampled():
        rng = np.random.default_rng(0)
        draws = rng.normal(1, 0.01, (10**4, 1)) * rng.normal(signal, 0.05, (10**4, 4096))
        found = np.fft.fft(draws)
        return found.real.std(axis=0), found.imag.std(axis=0)

    contenders = {
        "uncertain": lambda: parts(bins()),
        "uncertain magnitudes": lambda: abs(bins()).s,
        "uncertain less the mean": lambda: parts(bins(lambda x: x - x.mean())),
        "numpy 10^4 draws": sampled,
    }
    compare("FFT of 4,096 points with a shared gain", contenders)


if __name__ == "__main__":
    operators()
    one_port()
    spectrum()
