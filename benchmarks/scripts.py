"""Short scripts in the style of a physics lab, run with uncertain and with uncertainties.

Each returns the text that it would print. Printing is the default: the real distribution.
"""

import sys
import warnings
from importlib import import_module

import numpy as np
from measure import compare
from scipy.optimize import curve_fit


def counts_minus_background(u, unp):
    n = np.geomspace(200, 16, 40)
    return str(unp.log(unp.uarray(n, n**0.5) - unp.uarray([14] * 7, 3.7).mean()))


def differences_in_a_loop(u, unp):
    t = unp.uarray(np.arange(22) * 10.0, 1.8)
    d = t.copy()
    for i in range(21):
        d[i] = t[i + 1] - t[i]
    return str(unp.std_devs(1 / d[:-1]))


def decay_fit(u, unp):
    t = np.linspace(0, 10, 30)
    y = 100 * np.exp(-t / 3) + np.random.default_rng(1).normal(0, 2, 30)
    a, tau = u.correlated_values(*curve_fit(lambda t, a, tau: a * np.exp(-t / tau), t, y, [90, 2]))
    band = a * unp.exp(-np.linspace(0, 10, 200) / tau)
    return f"{a:.2u} {tau * np.log(2):.2u} {1 / tau} {unp.std_devs(band).max()}"


def pendulum_table(u, unp):
    lengths = unp.uarray(np.linspace(0.2, 1.2, 12), 0.002)
    periods = unp.uarray(2.006 * np.linspace(0.2, 1.2, 12) ** 0.5, 0.02)
    g = 4 * np.pi**2 * lengths / periods**2
    rows = [rf"${a:L}$ & ${b:L}$ & ${c:.2uL}$ \\" for a, b, c in zip(lengths, periods, g)]
    return "\n".join([*rows, f"{g.mean():.2uS}"])


def absorption(u, unp):
    counts = np.round(3000 * np.exp(-np.arange(15) / 3) + 40)
    rates = unp.uarray(counts, counts**0.5) / 60 - u.ufloat(400, 20) / 600
    corrected = rates / (1 - rates * u.ufloat(2e-4, 3e-5))
    return str(unp.log(corrected / corrected[0]))


def prism(u, unp):
    apex = unp.radians(u.ufloat(60, 0.1))
    angles = unp.radians(unp.uarray(np.linspace(48, 53, 8), 0.1))
    index = unp.sin((apex + angles) / 2) / unp.sin(apex / 2)
    return f"{index} {(index[3] - 1) / (index[-1] - index[0])}"


def weighted_mean(u, unp):
    volts, amps = unp.uarray(np.arange(1, 26), 0.05), unp.uarray(np.arange(1, 26) / 47, 0.002)
    ohms = volts / amps
    weights = 1 / unp.std_devs(ohms) ** 2
    return f"{(weights * ohms).sum() / weights.sum():.2uP}"


def oil_drops(u, unp):
    viscosity, gap, charges = u.ufloat(1.82e-5, 2e-7), u.ufloat(7.6e-3, 5e-6), []
    for fall in np.linspace(8, 30, 20):
        down, up = 5e-4 / u.ufloat(fall, 0.3), 5e-4 / u.ufloat(fall / 2, 0.3)
        radius = (9 * viscosity * down / (2 * 9.81 * 886)) ** 0.5
        charges.append(6 * np.pi * viscosity * radius * (down + up) * gap / u.ufloat(250, 2))
    return " ".join(f"{q:.1ue}" for q in charges)


def heat_capacity(u, unp):
    ohms = unp.uarray(np.linspace(22, 110, 23), 0.1)
    kelvin = 0.00134 * ohms**2 + 2.296 * ohms + 30.13
    capacity = np.zeros(22, object)
    for i in range(22):
        energy = u.ufloat(17, 0.1) * u.ufloat(0.16, 0.001) * u.ufloat(300, 3)
        capacity[i] = energy / (kelvin[i + 1] - kelvin[i])
    return f"{capacity} {unp.std_devs(capacity)} {capacity.mean()}"


def resonance(u, unp):
    r, henry, farad = u.ufloat(50, 2), u.ufloat(0.01, 3e-4), u.ufloat(2e-9, 6e-11)
    omega = np.linspace(1.5e5, 3e5, 300)
    gain = 1 / unp.sqrt((1 - henry * farad * omega**2) ** 2 + (omega * r * farad) ** 2)
    return f"{unp.std_devs(gain).max()} {(henry / farad) ** 0.5 / r}"


def contrast(u, unp):
    angles = np.radians(np.arange(0, 180, 10))
    high = unp.uarray(1 + 0.9 * abs(np.sin(2 * angles)), 0.03)
    low = unp.uarray(1 - 0.9 * abs(np.sin(2 * angles)), 0.03)
    return "\n".join(f"{k:.2f}" for k in abs(high - low) / (high + low))


def compton(u, unp):
    t = np.linspace(300, 900, 20)
    empty, filled = (unp.uarray(n, n**0.5) for n in (3 * t, t * np.linspace(1.8, 0.4, 20)))
    wavelengths = (filled / empty - u.ufloat(1.22, 0.02)) / u.ufloat(-0.0152, 0.0003)
    return f"{wavelengths} {np.diff(wavelengths)} {unp.arcsin(wavelengths / 403)}"


SCRIPTS = [
    counts_minus_background, differences_in_a_loop, decay_fit, pendulum_table, absorption, prism,
    weighted_mean, oil_drops, heat_capacity, resonance, contrast, compton,
]  # fmt: skip


def with_package(script, name):
    modules = import_module(name), import_module(f"{name}.unumpy")
    return lambda: script(*modules)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for script in SCRIPTS:
        if script.__name__ in sys.argv or len(sys.argv) == 1:
            names = ("uncertain", "uncertainties")
            compare(script.__name__, {name: with_package(script, name) for name in names})
