"""Which column plays which role: by its heading, checked against its cells."""

import re

from ....formats.tables.cells import readings
from ....formats.tables.header_rows import Header, letter_of, padded
from ....formats.tables.table import Row, Table
from .labels import label_of
from .locating import CHOSEN, cure
from .words import DEVIATIONS, ROLES, UNITS, is_sign_word, sign_of

_SAME_SIDE = {"plus": "upper", "upper": "plus", "minus": "lower", "lower": "minus"}
_SIZE = re.compile(r"(?:[-+±Ø⌀øφΦR]|dia\.?)? ?[.,]?\d")


class Roles:
    """`positions` has the column of each role but "name", which `names` may give several."""

    def __init__(self, table: Table, header: Header, body: list[Row], notes: list[str]) -> None:
        self.table, self.header, self.notes = table, header, notes
        self._rows = [padded(row, len(header.titles)) for row in body if _may_be_a_part(row)]
        self.of_column = [self._by_cells(p) for p in range(len(header.titles))]
        self._find_nominal()
        self._find_pairs()
        self._find_directions()
        ranks = [meaning.rank for meaning in header.meanings]
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        self.names = [p for p in order if self.of_column[p] == "name"]
        self.names += [p for p in order if self.of_column[p] == "dimension"]
        self.positions: dict[str, int] = {}
        for p in order:
            if (role := self.of_column[p]) in ROLES and role not in (None, "name", "ignore"):
                first = self.positions.setdefault(role, p)
                spare = (
                    role in ("nominal", "cpk", "direction", "symbol") and ranks[first] < ranks[p]
                )
                if first != p and not spare:
                    cause = f"it repeats the column {header.name_of(first)!r}; pick one with "
                    raise self._fault(p, cause + cure(role, header.name_of(first)))
        self._check_complete()

    def _fault(self, position: int, cause: str) -> ValueError:
        title = self.header.titles[position] or letter_of(position)
        return self.table.fault(self.header.first, title, cause)

    def _note(self, position: int, cause: str) -> None:
        self.notes.append(str(self._fault(position, cause)))

    def _cells(self, position: int) -> list[str]:
        return [row[position].removeprefix("'") for row in self._rows if row[position]]

    def _numbers(self, position: int) -> list[float]:
        """Near enough for evidence; none unless all the filled cells are numbers."""
        found = [readings(text.rstrip("% ")) for text in self._cells(position)]
        return [min(each.values(), key=abs) for each in found] if all(found) else []

    def _with(self, *roles: str) -> list[int]:
        return [p for p, role in enumerate(self.of_column) if role in roles]

    def _by_cells(self, p: int) -> str | None:
        (role, rank, unit), cells = self.header.meanings[p], self._cells(p)
        if rank == CHOSEN or not cells:
            return role if rank == CHOSEN or role not in ("mean or nominal", "fit") else None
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
            remedy = self._cure(p, "sensitivity")
            self._note(
                p, f"it was taken for shares in percent, and not used; for factors use {remedy}"
            )
        return "output"

    def _cure(self, position: int, role: str) -> str:
        return cure(role, self.header.name_of(position))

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
        cause = "it could be a sigma level or a standard deviation; use "
        raise self._fault(p, f"{cause}{self._cure(p, 'sigma')}, or the role 'std'")

    def _find_nominal(self) -> None:
        for p in self._with("dimension", "limits"):
            cells = self._cells(p)
            sizes = 2 * sum(bool(_SIZE.match(text)) for text in cells) > len(cells)
            counted = all(text.isdigit() for text in cells)
            if not self._with("nominal") and not self._with("min") and sizes:
                self.of_column[p] = "nominal"
            elif sizes and not counted and self.of_column[p] == "dimension" and self._numbers(p):
                self.of_column[p] = None
        for p in self._with("mean or nominal"):
            if not self._with("nominal"):
                self.of_column[p] = "nominal"
            elif self._with("std") and not self._with("mean"):
                self.of_column[p] = "mean"

    def _find_pairs(self) -> None:
        """One heading over two columns; and Upper and Lower that hold limits."""
        for p in self._with("tolerance", "limits") + self._with("nominal"):
            if self.header.titles[p + 1 : p + 2] == [""] and self.of_column[p + 1] is None:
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
                self.of_column[low], self.of_column[high] = "min", "max"

    def _split(self, p: int) -> None:
        cells, merged = self._cells(p + 1), p + 1 in self.header.continued
        if not cells or all(map(sign_of, cells)) or not any(map(readings, cells)):
            return
        if self.header.meanings[p].role == "limits":
            self.of_column[p : p + 2] = "min", "max"
            return
        if self.of_column[p] != "tolerance":
            return
        pairs = list(zip(self._numbers(p), self._numbers(p + 1)))
        signed = any(min(pair) < 0 for pair in pairs)
        if signed and all(a >= b for a, b in pairs):
            self.of_column[p : p + 2] = "upper", "lower"
        elif signed and all(a <= b for a, b in pairs):
            self.of_column[p : p + 2] = "lower", "upper"
        elif merged and pairs and all(a == b for a, b in pairs):
            self.of_column[p : p + 2] = "plus", "minus"
        elif merged:
            roles = f"columns={{'plus': {letter_of(p)!r}, 'minus': {letter_of(p + 1)!r}}}"
            cause = "it covers two columns, and no signs show which is the upper; use, for example,"
            raise self._fault(p, f"{cause} {roles} or --column for each")
        if not merged and self.of_column[p + 1]:
            self._note(p, "the column after it has no heading; the two were read as deviations")

    def _find_directions(self) -> None:
        """Signs are directions under any heading, unless a column is headed so."""
        for p, role in enumerate(self.of_column):
            cells = self._cells(p)
            free = role not in ROLES or (role in ("name", "symbol") and not self._numbers(p))
            signs = {sign_of(text) for text in cells}
            if self._with("direction") or not free or role == "displaced" or signs != {1, -1}:
                continue
            if all(map(is_sign_word, cells)):
                self.of_column[p] = "direction"
            elif self._is_signed() or role == "name":
                continue  # it is compared with the directions that were read
            elif all(re.fullmatch(r"[-+()1.,0 ]+", text) for text in cells):
                self.of_column[p] = "direction"
                self._note(
                    p, f"its signs were read as directions; confirm {self._cure(p, 'direction')}"
                )
            else:
                cause = f"it looks like directions; use {self._cure(p, 'direction')}"
                raise self._fault(p, f"{cause}, or the role 'ignore'")

    def _is_signed(self) -> bool:
        columns = self._with("nominal", "sensitivity", "max")
        return any(text.startswith("-") for p in columns for text in self._cells(p))

    def _check_complete(self) -> None:
        has = self.positions.__contains__
        if not has("nominal") and not (has("min") and has("max")):
            cause = f"there is no Nominal column; add one, or Min and Max, or use {cure('nominal')}"
            raise self.table.fault(self.header.first, None, cause)
        for first, second in (("plus", "minus"), ("upper", "lower"), ("max", "min")):
            for there, missing in ((first, second), (second, first)):
                if has(there) and not (has(missing) or has(_SAME_SIDE.get(missing, ""))):
                    cause = f"it has no {missing} column to go with it; add one, or use "
                    raise self._fault(self.positions[there], cause + cure(missing))


def _may_be_a_part(row: Row) -> bool:
    texts = [text for text in row.texts() if text]
    label = next((text for text in texts if not readings(text)), "")
    return len(texts) > 1 and any(map(_SIZE.match, texts)) and not label_of(label).is_no_part
