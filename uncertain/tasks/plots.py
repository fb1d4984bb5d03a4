"""Pictures, through matplotlib."""

import math
from typing import Any

import numpy as np

from ..base import Array, checks
from ..base.numerics import normal_density
from ..mixture import Mixture
from ..quantities.scalar import UncertainQuantity, as_quantities
from .joints.joint import Joint
from .metrology.budgets import Budget
from .tolerancing.stackups import Stackup, rate_text

_MOST_BARS = 15
_GAUSSIAN = {"color": "C1", "linestyle": "--"}


def plot(thing: Any, ax: Any = None) -> Any:
    """Draw a quantity, a list of them, a mixture, a stack-up, a budget or a joint; return the axes.

    A picture with several panels divides the space of `ax`, and returns the first.
    """
    draw = next((draw for kind, draw in _KINDS if isinstance(thing, kind)), None)
    if draw is None:
        raise TypeError(
            f"cannot plot a {type(thing).__name__}: give a quantity, a list of them, a Mixture, a "
            "stack-up, a budget or a Joint"
        )
    if ax is None:
        side = max(4.5, 2.4 * len(thing.names)) if isinstance(thing, Joint) else 0
        size = (side, side) if side else (10 if isinstance(thing, Stackup) else 6.4, 4)
        ax = (
            checks.optional("matplotlib.pyplot", "plot")
            .figure(figsize=size, layout="constrained")
            .add_subplot()
        )
    return draw(thing, ax)


def _literal(text: Any) -> str:
    """Matplotlib reads $...$ as mathematics, and hides a legend entry that starts with _."""
    text = "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
    return " " * text.startswith("_") + (
        text if len(text) <= 50 else text[:47].rstrip("\\") + "..."
    )


def _panels(ax: Any, rows: int, columns: int) -> Any:
    grid, figure = ax.get_subplotspec().subgridspec(rows, columns), ax.figure
    ax.set_subplotspec(grid[0, 0])
    return np.array(
        [
            [ax if (r, c) == (0, 0) else figure.add_subplot(grid[r, c]) for c in range(columns)]
            for r in range(rows)
        ]
    )


def _span(q: Any) -> Array:
    """Nearly all of a light-tailed law, and the bulk of a heavy-tailed one."""
    far_low, low, high, far_high = q.ppf([0.0005, 0.025, 0.975, 0.9995])
    width = high - low
    return np.linspace(
        max(far_low, low - width) - 0.08 * width, min(far_high, high + width) + 0.08 * width, 601
    )


def _density(q: UncertainQuantity, ax: Any, x: Array, label: str, color: Any = "C0") -> Array:
    if x[0] == x[-1]:
        ax.axvline(x[0], label=label, color=color)
        return np.zeros(len(x))
    density = q.pdf(x)
    ax.plot(x, density, label=label, color=color)
    ax.set_ylabel("probability density")
    return density


def _quantity(q: UncertainQuantity, ax: Any) -> Any:
    x, (low, high), gum = _span(q), q.interval(), q.gum
    _density(q, ax, x, "distribution")
    if low < high:
        inside = np.linspace(low, high, 301)
        ax.fill_between(inside, q.pdf(inside), alpha=0.25, label="95 % interval")
    if 0 < gum.u < math.inf:
        ax.plot(
            x,
            normal_density((x - gum.value) / gum.u) / gum.u,
            label="first order (GUM)",
            **_GAUSSIAN,
        )
    else:
        ax.axvline(gum.value, label=f"first order (GUM): u = {gum.u:g}", **_GAUSSIAN)
    ax.set_xlabel(_literal(q.tag or ""))
    return _finished(ax)


def _finished(ax: Any) -> Any:
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])  # room for the legend
    ax.legend(loc="upper right", edgecolor="none", fontsize="small")
    return ax


def _overlay(things: Any, ax: Any) -> Any:
    quantities = as_quantities("the list", things)
    spans = [_span(q) for q in quantities]
    for number, (q, own) in enumerate(zip(quantities, spans)):
        x = (
            own
            if own[0] == own[-1]
            else np.union1d(own, np.linspace(np.min(spans), np.max(spans), 401))
        )
        _density(q, ax, x, _literal(q.tag or f"{number + 1}: {q}"), f"C{number}")
    return _finished(ax)


def _mixture(mixture: Mixture, ax: Any) -> Any:
    x = _span(mixture)
    for weight, mean, std in list(zip(mixture.weights, mixture.means, mixture.stds))[
        :: 1 + len(mixture) // 500
    ]:
        if std:
            ax.plot(x, weight * normal_density((x - mean) / std) / std, color="0.6", linewidth=0.7)
        else:
            ax.axvline(mean, color="0.6", linewidth=0.7)
    ax.plot(x, mixture.pdf(x), label=f"sum of {len(mixture)} components")
    ax.set_ylabel("probability density")
    return _finished(ax)


def _bars(shares: dict[str, float], ax: Any, title: str) -> Any:
    names, values = [_literal(name) for name in shares], [100 * share for share in shares.values()]
    if len(names) > _MOST_BARS + 1:
        names, values = (
            [*names[:_MOST_BARS], f"{len(names) - _MOST_BARS} others"],
            [*values[:_MOST_BARS], sum(values[_MOST_BARS:])],
        )
    ax.bar_label(ax.barh(range(len(names)), values), fmt="%.1f", padding=2, fontsize="small")
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.set_xlabel(title)
    return ax


def _budget(budget: Budget, ax: Any) -> Any:
    shares = {} if budget.correlation is None else {"(correlation)": budget.correlation}
    return _bars(
        shares | {row.name: row.share for row in budget.rows},
        ax,
        "share of the variance, total effect (%)",
    )


def _stackup(report: Stackup, ax: Any) -> Any:
    left, right = _panels(ax, 1, 2)[0]
    limits = [limit for limit in (report.lower, report.upper) if limit is not None]
    own = _span(report._quantity)
    start, end = min([own[0], *limits]), max([own[-1], *limits])
    x = np.union1d(
        np.append(own, limits),
        np.linspace(start - 0.06 * (end - start), end + 0.06 * (end - start), 301),
    )
    density = _density(report._quantity, left, x, "assemblies")
    for side, limit, tail, edge in zip(
        ("below", "above"), (report.lower, report.upper), report._tails, x[[0, -1]]
    ):
        if limit is not None:
            left.axvline(limit, color="C3", label=f"{side} {limit:g}: {rate_text(tail)}")
            left.axvspan(edge, limit, color="C3", alpha=0.07)
            left.fill_between(
                x,
                density,
                where=x <= limit if side == "below" else x >= limit,
                color="C3",
                alpha=0.6,
            )
    left.set_xlabel("closing dimension")
    left.margins(x=0)
    _bars(report.contributions, right, "share of the variance (%)")
    return _finished(left)


def _joint(joint: Joint, ax: Any) -> Any:
    count, source = len(joint.names), joint._source
    if count > 12:
        raise ValueError(f"a plot of a joint is limited to 12 columns, not {count}")
    panels, margins = _panels(ax, count, count), joint.quantities()
    spans, draws = [_span(q) for q in margins], joint._natural(np.vstack(joint._even_draws(2**16)))
    for (row, column), panel in np.ndenumerate(panels):
        x, mean, std = spans[column], source.estimate[column], source.u[column]
        if column > row:
            panel.set_axis_off()
            continue
        if column == row:
            panel.plot(x, margins[row].pdf(x), label=joint.method)
            panel.plot(x, normal_density((x - mean) / std) / std, label="Gaussian", **_GAUSSIAN)
            panel.set(ylim=(0, None), yticks=[])
        else:
            _contours(panel, draws[:, [column, row]], (x, spans[row]))
            _ellipses(panel, source, [column, row])
            panel.set_ylim(spans[row][[0, -1]])
        panel.set_xlim(x[[0, -1]])
        panel.set_xlabel(_literal(joint.names[column]) if row == count - 1 else "")
        panel.set_ylabel(_literal(joint.names[row]) if column == 0 < row else "")
    panels[0, -1].legend(
        *ax.get_legend_handles_labels(),
        frameon=False,
        title="contours hold 50 % and 95 %" * (count > 1),
    )
    return ax


def _contours(ax: Any, draws: Array, spans: tuple[Array, Array]) -> None:
    from scipy.ndimage import gaussian_filter

    counts = gaussian_filter(np.histogramdd(draws, [span[::6] for span in spans])[0], 1.2)
    ranked = np.sort(counts, axis=None)[::-1]
    reached = np.searchsorted(np.cumsum(ranked), np.array([0.95, 0.5]) * len(draws))
    levels = np.unique(ranked[np.minimum(reached, len(ranked) - 1)])
    ax.contour(spans[0][3::6], spans[1][3::6], counts.T, levels, colors="C0")


def _ellipses(ax: Any, source: Any, pair: list[int]) -> None:
    angles, r = np.linspace(0, 2 * np.pi, 200), source.corr[pair[0], pair[1]]
    unit = np.array([np.cos(angles), np.cos(angles + np.arccos(r))])
    for p in (0.5, 0.95):
        radius = math.sqrt(-2 * math.log(1 - p))
        ax.plot(*(source.estimate[pair, None] + radius * source.u[pair, None] * unit), **_GAUSSIAN)


_KINDS: list[tuple[Any, Any]] = [
    (UncertainQuantity, _quantity),
    (list | tuple, _overlay),
    (Mixture, _mixture),
    (Stackup, _stackup),
    (Budget, _budget),
    (Joint, _joint),
]
