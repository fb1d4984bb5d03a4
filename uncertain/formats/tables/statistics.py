"""Rows among readings that are none: a mean, a standard deviation, a nominal, a limit."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal

import numpy as np

from ...base import Array
from .table import Row
from .words import COMPUTED, STATED, SYMBOL, is_value, is_word, plain

_MOST_ROWS = 8  # of statistics without a known label


def names_a_statistic(text: str) -> bool:
    return any(words.fullmatch(plain(text)) for words in (COMPUTED, STATED, SYMBOL))


def _labels(row: Row) -> Iterator[str]:
    """A label stands before the row's numbers; that of a result may also stand after them all."""
    texts = _inside(row.texts())
    before = list(itertools.takewhile(lambda text: not is_value(text), texts))
    after = itertools.takewhile(lambda text: not is_value(text), reversed(texts[len(before) :]))
    for text in filter(is_word, before):
        if names_a_statistic(text):
            yield text
    yield from (text for text in after if COMPUTED.fullmatch(plain(text)))


def _inside(texts: list[str]) -> list[str]:
    """Without words that stand apart at the side, after the row's numbers and a blank."""
    for p in range(1, len(texts) - 1):
        if not texts[p] and any(map(is_value, texts[:p])) and sum(map(bool, texts[p:])) > 1:
            return texts[:p]
    return texts


def statistic_named(row: Row, ordinary: Collection[str]) -> str | None:
    return next((label for label in _labels(row) if label not in ordinary), None)


def statistic_hinted(row: Row, first: Row) -> str | None:
    """A last cell such as "nominal" or "max", which may be a label or a remark on a reading."""
    last = row.cells[-1]
    if not isinstance(last, str) or last in first.cells or not last[:1].isalpha():
        return None
    return last if STATED.fullmatch(plain(last)) or SYMBOL.fullmatch(plain(last)) else None


def ordinary_labels(rows: list[Row]) -> set[str]:
    """Labels of readings that look like a statistic's: an operator Max, a mode AVG, a part R."""
    rows = [row for row in rows if any(map(is_value, row.texts()))]
    labels = [next(_labels(row), "") for row in rows]
    counts = Counter(filter(None, labels))
    repeated = {label for label, count in counts.items() if count > 1}
    if 2 * sum(counts[label] for label in repeated) > len(rows):
        return repeated
    ordinary = set()
    for is_labelled, group in itertools.groupby(labels, bool):
        run = list(group)
        if is_labelled and all(SYMBOL.fullmatch(plain(label)) for label in run):
            ordinary |= {label for label in run if label in repeated}
    others = [row.texts()[0] for row, label in zip(rows, labels) if not label]
    if any(len(text) == 1 and text.isalpha() for text in others):
        ordinary |= {label for label in counts if len(label) == 1}
    return ordinary


def statistics_at_end(values: Array, is_odd: list[bool]) -> int:
    """How many last rows are, by their numbers, statistics of the rows above.

    A reading may equal the mean by chance. So one row must also stand out: by its label
    (`is_odd`, for the last rows), by more digits, or by its distance.
    """
    values = values[:, np.isfinite(values).all(axis=0)]  # the longest columns
    for count in range(min(_MOST_ROWS, len(values) - 3) if values.size else 0, 0, -1):
        above, tail = values[:-count], values[-count:]
        digits = [max(map(_decimals, column)) for column in above[-50:].T]
        low, high = above[-1000:].min(axis=0), above[-1000:].max(axis=0)
        odd = ([False] * count + is_odd)[-count:]
        with np.errstate(all="ignore"):
            stands_out = [
                has_odd_label
                or all(_decimals(x) > most for x, most in zip(row, digits))
                or bool((np.maximum(low - row, row - high) > 3 * (high - low)).all())
                for row, has_odd_label in zip(tail, odd)
            ]
            if not any(stands_out) or not (high > low).all():
                continue
            known = _statistics(above)
            matches = np.array([_equals_rounded(row, known) for row in tail])
        is_only_mean = matches[0, 0] and not matches[1:, 0].any()
        # One short number far from the others is as likely an outlier.
        is_telling = count > 1 or odd[0] or any(float(f"{x:.3g}") != x for x in tail[0])
        if matches.any(axis=1).all() and is_telling and (stands_out[0] or is_only_mean):
            return count
    return 0


def is_a_footer(above: Array, block: Array) -> bool:
    """Whether a short block after a gap is none of the readings: it is brief, or unlike them."""
    with np.errstate(all="ignore"):
        low, high = np.nanmin(above, axis=0), np.nanmax(above, axis=0)
        is_far = np.maximum(low - block, block - high) > high - low
        is_known = [_equals_rounded(row, _statistics(above)).any() for row in np.nan_to_num(block)]
    return len(block) < 3 or bool(is_far.any()) or all(is_known)


def _statistics(rows: Array) -> Array:
    """One to a row, the mean first."""
    mean, std, n = rows.mean(axis=0), rows.std(axis=0, ddof=1), len(rows)
    low, high = rows.min(axis=0), rows.max(axis=0)
    spreads = std, rows.std(axis=0), std / n**0.5, std**2, high - low
    return np.array([mean, *spreads, low, high, n * mean, np.full_like(mean, n)])


def _equals_rounded(row: Array, known: Array) -> Array:
    slack = np.array([0.51 * 10.0 ** -_decimals(x) + 1e-11 * abs(x) for x in row])
    return (np.abs(known - row) <= np.minimum(slack, 0.1 * np.abs(known))).all(axis=1)


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(f"{number:.15g}").as_tuple().exponent))
