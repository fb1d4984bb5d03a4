"""The stack-up of any expression, as a report for a design review."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...answers import NOTICEABLE_SHARE, Variables, distribution_of, worst_case
from ...base import Array, Real, checks, pickled_as
from ...base.numerics import norm
from ...formats import Grid, Report, Section, beside
from ...graph import Drawing, cache_of, unnamed
from ...laws import Empirical, Tail
from ...quantities.scalar import UncertainQuantity, as_quantity
from ..types import QuantityLike

_PPM = 1e6


@pickled_as("stackup")
@dataclass(frozen=True, repr=False)
class Stackup(Report):
    """A tolerance stack-up, as `stackup` returns it. It prints as a report.

    Rates are in parts per million, and 0 for a side without a limit.

    Attributes
    ----------
    nominal : float
        The model at the drawing's nominals.
    mean, std : float
        Of the real distribution.
    lower, upper : float or None
        The limits of the closing dimension.
    worst_case : (float, float)
        The model's extremes with every part within its limits. If an input has no limits, an outer
        bound that is often infinite.
    rss : (float, float)
        The model at the centres ± the root sum of squares of sensitivity × half-width (3u for an
        input without limits). Without a derivative there, mean ± 3 std.
    below_ppm, above_ppm, reject_ppm : float
        The rates below `lower` and above `upper`, and their sum, from the real distribution.
    reject_error_ppm : float
        The numerical standard error of `reject_ppm`.
    reject_is_bound : bool
        Whether the rate is only an upper bound, as no draw reached the limit.
    cp, cpk : float or None
        The capability indices, from mean and std. `cp` needs both limits, and `cpk` one.
    contributions : dict of str to float
        Each input's total-effect share of the variance, scaled to sum to 1, largest first.
    notes : tuple of str
        What else a reviewer should know.

    Examples
    --------
    >>> import uncertain as un
    >>> housing = un.tolerance(50, 0.12, name="housing")
    >>> shaft = un.tolerance(49, 0.09, name="shaft")
    >>> report = un.stackup(housing - shaft, lower=0.85)
    >>> {name: round(share, 2) for name, share in report.contributions.items()}
    {'housing': 0.64, 'shaft': 0.36}
    >>> report.cp, round(report.cpk, 2)
    (None, 1.0)
    """

    nominal: float
    mean: float
    std: float
    lower: float | None
    upper: float | None
    worst_case: tuple[float, float]
    rss: tuple[float, float]
    below_ppm: float
    above_ppm: float
    reject_ppm: float
    reject_error_ppm: float
    reject_is_bound: bool
    cp: float | None
    cpk: float | None
    contributions: dict[str, float]
    notes: tuple[str, ...]
    _quantity: UncertainQuantity = field(compare=False)
    _tails: tuple[Tail, Tail] = field(compare=False)
    _parts: Grid = field(compare=False)

    def _sections(self) -> list[Section]:
        def shown(*values: float) -> str:
            return " to ".join(beside(value, self.std, 3) for value in values)

        rows = [
            ("Nominal", shown(self.nominal)),
            ("Mean", shown(self.mean)),
            ("Standard deviation", shown(self.std)),
            ("Worst case", shown(*self.worst_case)),
            ("RSS", shown(*self.rss)),
        ]
        for side, limit, tail in zip(("Below", "Above"), (self.lower, self.upper), self._tails):
            if limit is not None:
                rows.append((f"{side} {limit:.12g}", _with_error(tail)))
        if self.cpk is not None:
            rate, error = self.reject_ppm / _PPM, self.reject_error_ppm / _PPM
            rows.append(("Rejects", _with_error(Tail(rate, error, self.reject_is_bound))))
        indices = {"Cp": self.cp, "Cpk": self.cpk}
        rows += [(name, f"{x:.2f}") for name, x in indices.items() if x is not None]
        sheet = cache_of(unnamed(self._quantity)).get("sheet")
        read = sheet.sections() if sheet else []
        notes = [f"Note: {note}" for note in self.notes]
        title = "Stack-up" if (name := self._quantity.tag) is None else f"Stack-up: {name}"
        return [title, Grid(rows), self._parts, *read, *notes]


def rate_text(tail: Tail) -> str:
    ppm = _PPM * tail.probability
    rate = f"{ppm:.0f} ppm" if ppm >= 1000 else f"{ppm:.3g} ppm"
    return f"less than {rate}" if tail.is_bound else rate


def _with_error(tail: Tail) -> str:
    if tail.is_bound:
        return f"{rate_text(tail)} (an upper bound: no draw reached the limit)"
    error = f"numerical error {_PPM * tail.error:.2g} ppm" if tail.error else "no numerical error"
    return f"{rate_text(tail)} ({error})"


def stackup(y: QuantityLike, lower: Real | None = None, upper: Real | None = None) -> Stackup:
    """How the closing dimension `y` varies, and how often it leaves its limits.

    Parameters
    ----------
    y : UncertainQuantity
        Any expression of dimensions, as `tolerance` and `read_stackup` make them, and of other
        quantities.
    lower, upper : float, optional
        The limits of `y`. None leaves a side open.

    Returns
    -------
    Stackup
        The worst case, RSS, reject rates, capability and each input's share.

    Examples
    --------
    >>> import uncertain as un
    >>> housing = un.tolerance(50, 0.12, name="housing")
    >>> shaft = un.tolerance(49, 0.09, name="shaft")
    >>> report = un.stackup(housing - shaft, lower=0.85)
    >>> [round(end, 2) for end in report.worst_case]  # 1 ± (0.12 + 0.09)
    [0.79, 1.21]
    >>> [round(end, 2) for end in report.rss]  # 1 ± √(0.12² + 0.09²)
    [0.85, 1.15]
    >>> round(report.reject_ppm)  # one tail beyond 3σ
    1350
    """
    y = as_quantity("y", y)
    low, high = checks.ordered(lower, upper, ("lower", "upper"))
    mean, std, distribution = y.mean, y.std, distribution_of(y)
    below, above = (
        distribution.tail(limit, is_upper) if math.isfinite(limit) else Tail(0.0)
        for limit, is_upper in ((low, False), (high, True))
    )
    variables = Variables(y, keep_exact=True)
    drawings = [
        m.drawing or Drawing(m.estimate, *map(float, m.support())) for m in variables.members
    ]
    nominals, lows, highs = np.reshape(drawings, (-1, 3)).T
    extremes = worst_case(variables, lows, highs)
    widths = highs - lows
    halves = np.where(np.isfinite(widths), widths / 2, [3 * m.u for m in variables.members])
    rss = norm(np.where(halves > 0, variables.slopes, 0) * halves)
    effects = variables.shares(y.gum.u)
    shares = effects.each / (effects.each.sum() or 1)
    order = np.argsort(-shares.round(12), kind="stable")
    parts = []
    for i in order:
        sizes, law = [f"{x:.10g}" for x in drawings[i]], variables.members[i].law.name
        share = f"{100 * shares[i]:.1f} %"
        parts.append((variables.names[i], *sizes, law, variables.slopes[i], share))
    undefined = distribution.solved.undefined
    notes = _notes(variables, np.isinf(widths), extremes.undefined_within, undefined)
    notes += effects.notes
    if extremes.unproved:
        low_bound, high_bound = (beside(end, std, 3) for end in extremes.unproved)
        notes.append(
            "the worst case was found by a search, and is not proved; interval arithmetic proves "
            f"only {low_bound} to {high_bound}."
        )
    centre = y.n
    if not math.isfinite(rss):
        centre, rss = mean, 3 * std
        notes.append(
            "the model has no derivative at the centre, so RSS is the mean ± 3 standard deviations."
        )
    rejects = below.probability + above.probability
    with np.errstate(all="ignore"):
        cp, cpk = np.array([(high - low) / 6, min(high - mean, mean - low) / 3]) / std
    return Stackup(
        nominal=float(variables.evaluate(nominals[:, None])[0]),
        mean=mean,
        std=std,
        lower=low if math.isfinite(low) else None,
        upper=high if math.isfinite(high) else None,
        worst_case=(float(extremes.low), float(extremes.high)),
        rss=(centre - rss, centre + rss),
        below_ppm=_PPM * below.probability,
        above_ppm=_PPM * above.probability,
        reject_ppm=_PPM * rejects,
        reject_error_ppm=_PPM * (below.error + above.error),
        reject_is_bound=any(t.is_bound and t.probability > 0.01 * rejects for t in (below, above)),
        cp=float(cp) if math.isfinite(high - low) else None,
        cpk=float(cpk) if math.isfinite(low) or math.isfinite(high) else None,
        contributions={variables.names[i]: float(shares[i]) for i in order},
        notes=tuple(notes),
        _quantity=y,
        _tails=(below, above),
        _parts=Grid(parts, ("Dimension", "Nominal", "Low", "High", "Law", "Sensitivity", "Share")),
    )


def _notes(
    variables: Variables, unlimited: Array, undefined_within: bool, undefined_share: float
) -> list[str]:
    notes = []
    if unlimited.any():
        names = ", ".join(np.array(variables.names)[unlimited][:10])
        notes.append(
            f"no limits are given for {names}, so the worst case is unbounded or only an outer "
            "bound; RSS takes three standard uncertainties there."
        )
    if variables.evaluator.rationed:
        notes.append(
            "with settings(draws=...), the worst case and the shares of a wrapped function are "
            "first order."
        )
    if variables.correlated:
        notes.append(
            "worst case, RSS and shares leave out the correlation between inputs; the rates "
            "include it."
        )
    if undefined_within:
        notes.append(
            "the model is undefined for some parts within their limits; the worst case is over "
            "the others."
        )
    if undefined_share >= NOTICEABLE_SHARE / 100:
        notes.append(
            f"the model is undefined for {_PPM * undefined_share:.3g} ppm of assemblies, which the "
            "rates do not count."
        )
    counts = [m.law.count for m in variables.members if isinstance(m.law, Empirical)]
    if counts:
        notes.append(
            f"an input rests on {min(counts):,} samples, which say nothing of rates below "
            f"{3 * _PPM / min(counts):.3g} ppm."
        )
    return notes
