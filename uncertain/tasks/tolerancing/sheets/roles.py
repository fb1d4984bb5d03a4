"""Which column plays which role: by its heading, checked against its cells."""

import re

from ....formats.tables.cells import readings
from ....formats.tables.columns import Columns
from ....formats.tables.refusals import Cure, Refusal
from ....formats.tables.table import Row
from .labels import label_of
from .words import DEVIATIONS, ROLES, UNITS, is_sign_word, sign_of

_SAME_SIDE = {"plus": "upper", "upper": "plus", "minus": "lower", "lower": "minus"}
_SIZE = re.compile(r"(?:[-+±Ø⌀øφΦR]|dia\.?)? ?[.,]?\d")


def settle_roles(columns: Columns, knows_directions: bool) -> None:
    _Roles(columns, knows_directions)


class _Roles:
    """Leaves one column in each role but "name"."""

    def __init__(self, columns: Columns, knows_directions: bool) -> None:
        self.columns, self.header, self.roles = columns, columns.header, columns.roles
        self._with, self._cure = columns.having, columns.as_role
        self._rows = list(filter(_may_be_a_part, columns.body))
        self.roles[:] = map(self._by_cells, range(len(self.roles)))
        self._find_nominal()
        self._find_pairs()
        self._find_directions(knows_directions)
        ranks = [meaning.rank for meaning in self.header.meanings]
        for role in ("name", "dimension"):
            columns.names += sorted(self._with(role), key=ranks.__getitem__)
        if not columns.names and not columns.has("symbol"):
            columns.names = [p for p in self._with(None)[:1] if self._holds_names(p)]
        for role in filter(columns.has, ROLES[1:-1]):
            first, *others = sorted(self._with(role), key=ranks.__getitem__)
            for p in others:
                may_repeat = role in ("nominal", "cpk", "direction", "symbol")
                if not (may_repeat and ranks[first] < ranks[p]):
                    cause = f"it repeats the column {self.header.name_of(first)!r}"
                    raise self._fault(p, cause, self._cure(role, first))
                self.roles[p] = None
        self._check_complete()

    def _fault(self, position: int | None, cause: str, *cures: Cure) -> Refusal:
        return self.columns.fault(self.header.first, position, cause, *cures)

    def _note(self, position: int, cause: str) -> None:
        self.columns.note(self.header.first, position, cause)

    def _holds_names(self, position: int) -> bool:
        cells = self._cells(position)
        return 2 * len(set(cells)) > len(self._rows) and not any(map(_SIZE.match, cells))

    def _cells(self, position: int) -> list[str]:
        return list(filter(None, self.columns.cells(position, self._rows)))

    def _numbers(self, position: int) -> list[float]:
        """Near enough for evidence; none unless all the filled cells are numbers."""
        found = [readings(text.rstrip("% ")) for text in self._cells(position)]
        return [min(each.values(), key=abs) for each in found] if all(found) else []

    def _by_cells(self, p: int) -> str | None:
        (role, _, unit), cells = self.header.meanings[p], self._cells(p)
        if self.columns.is_chosen(p):
            return role
        if not cells:
            return None if role in ("mean or nominal", "fit") else role
        signs = all(map(sign_of, cells))
        if role in ("tolerance", "plus") and not re.search(r"\w", self.header.titles[p]):
            return "direction" if signs and {"+", "-", "-1"} & set(cells) else role
        if role == "sensitivity" and signs and not self._numbers(p):
            return "direction"  # "Sens" is French for it
        if role == "sensitivity":
            return self._factor_or_share(p, unit == "%" or all("%" in text for text in cells))
        if role is None and all(text.lower() in UNITS for text in cells):
            return role if "unit" in self.header.roles else "unit"
        if role == "sigma or std":
            return self._sigma_or_std(p)
        return role

    def _factor_or_share(self, p: int, in_percent: bool) -> str:
        """Some programs head each part's share of the variation "Sensitivity"."""
        values = self._numbers(p)
        whole = len(values) > 1 and min(values) >= 0 and abs(sum(values) - 100) < 3
        if not (in_percent or whole):
            return "sensitivity"
        if not (in_percent and whole):
            remedy = self._cure("sensitivity", p)
            self._note(
                p, f"it was taken for shares in percent, and not used; for factors use {remedy}"
            )
        return "output"

    def _sigma_or_std(self, p: int) -> str:
        """A level is 1 or more, and a standard deviation is no larger than the tolerance."""
        values = self._numbers(p)
        spreads = [
            q for q, meaning in enumerate(self.header.meanings) if meaning.role in DEVIATIONS
        ]
        widest = max((abs(x) for q in spreads for x in self._numbers(q)), default=0.0)
        if not values or (min(values) >= 1 and widest < min(values) and max(values) <= 12):
            return "sigma"
        if max(values) < 1 or (min(values) < 1 and max(values) <= widest):
            return "std"
        cause = "it could be a sigma level or a standard deviation (the role 'std')"
        raise self._fault(p, cause, self._cure("sigma", p))

    def _find_nominal(self) -> None:
        for p in self._with("dimension", "limits"):
            cells = self._cells(p)
            sizes = 2 * sum(bool(_SIZE.match(text)) for text in cells) > len(cells)
            counted = all(text.isdigit() for text in cells)
            if not self._with("nominal") and not self._with("min") and sizes:
                self.roles[p] = "nominal"
            elif sizes and not counted and self.roles[p] == "dimension" and self._numbers(p):
                self.roles[p] = None
        for p in self._with("mean or nominal"):
            if not self._with("nominal"):
                self.roles[p] = "nominal"
            elif self._with("std") and not self._with("mean"):
                self.roles[p] = "mean"

    def _find_pairs(self) -> None:
        """One heading over two columns; and Upper and Lower that hold limits."""
        for p in self._with("tolerance", "limits") + self._with("nominal"):
            if self.header.titles[p + 1 : p + 2] == [""] and self.roles[p + 1] is None:
                self._split(p)
        for low, high in zip(self._with("lower"), self._with("upper")):
            lows, highs = self._numbers(low), self._numbers(high)
            sizes = [x for p in self._with("nominal")[:1] for x in self._numbers(p)]
            if not self._with("nominal"):
                limits = all(0 < a <= b < 2 * a for a, b in zip(lows, highs))
            else:
                near = (
                    abs(x - y) < abs(x) / 4 for x, *ends in zip(sizes, lows, highs) for y in ends
                )
                limits = len(sizes) == len(lows) == len(highs) and all(near)
            if lows and highs and limits and not self._with("min", "max"):
                self.roles[low], self.roles[high] = "min", "max"

    def _split(self, p: int) -> None:
        cells, merged = self._cells(p + 1), p + 1 in self.header.continued
        if not cells or all(map(sign_of, cells)) or not any(map(readings, cells)):
            return
        if self.header.meanings[p].role == "limits":
            self.roles[p : p + 2] = "min", "max"
            return
        if self.roles[p] != "tolerance":
            return
        pairs = list(zip(self._numbers(p), self._numbers(p + 1)))
        signed = any(min(pair) < 0 for pair in pairs)
        if signed and all(a >= b for a, b in pairs):
            self.roles[p : p + 2] = "upper", "lower"
        elif signed and all(a <= b for a, b in pairs):
            self.roles[p : p + 2] = "lower", "upper"
        elif merged and pairs and all(a == b for a, b in pairs):
            self.roles[p : p + 2] = "plus", "minus"
        elif merged:
            roles = dict(zip(("plus", "minus"), self.header.letters[p:]))
            cause = "it covers two columns, and no signs show which is the upper"
            raise self._fault(p, cause, Cure("columns", roles))
        if not merged and self.roles[p + 1]:
            self._note(p, "the column after it has no heading; the two were read as deviations")

    def _find_directions(self, are_known: bool) -> None:
        """Signs are directions under any heading, unless a column is headed so."""
        for p, role in enumerate(self.roles):
            cells = self._cells(p)
            free = role not in ROLES or (role in ("name", "symbol") and not self._numbers(p))
            signs = {sign_of(text) for text in cells}
            if self._with("direction") or not free or signs != {1, -1}:
                continue
            if all(map(is_sign_word, cells)):
                self.roles[p] = "direction"
            elif self._is_signed() or role == "name":
                continue  # it is compared with the directions that were read
            elif all(re.fullmatch(r"[-+()1.,0 ]+", text) for text in cells):
                self.roles[p] = "direction"
                self._note(
                    p, f"its signs were read as directions; confirm {self._cure('direction', p)}"
                )
            elif not are_known:
                cause = "it looks like directions; if it is not, give it the role 'ignore'"
                raise self._fault(p, cause, self._cure("direction", p))

    def _is_signed(self) -> bool:
        columns = self._with("nominal", "sensitivity", "max")
        return any(text.startswith("-") for p in columns for text in self._cells(p))

    def _check_complete(self) -> None:
        columns, has = self.columns, self.columns.has
        if not has("nominal") and not (has("min") and has("max")):
            cures = [self._cure("nominal", p) for p in self._with(None) if self._numbers(p)]
            if not self._with(*DEVIATIONS):
                cause = "has no header that names the columns, as Name, Nominal, Tolerance do"
                raise Refusal(f"{columns.table.where} {cause}", *cures)
            if cures:
                raise self._fault(None, "there is no Nominal column", *cures)
            columns.assumed.append("every nominal is 0, as the sheet gives only tolerances")
        for first, second in (("plus", "minus"), ("upper", "lower"), ("max", "min")):
            for there, missing in ((first, second), (second, first)):
                if has(there) and not (has(missing) or has(_SAME_SIDE.get(missing, ""))):
                    cures = [self._cure(missing, p) for p in self._with(None) if self._numbers(p)]
                    cause = f"it has no {missing} column to go with it"
                    raise self._fault(self.roles.index(there), cause, *cures)


def _may_be_a_part(row: Row) -> bool:
    texts = row.filled()
    label = next((text for text in texts if not readings(text)), "")
    return len(texts) > 1 and any(map(_SIZE.match, texts)) and not label_of(label).is_no_part
