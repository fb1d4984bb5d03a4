"""What holds for a whole sheet, wherever it stands: title, unit, general tolerance and formula."""

import re

from ....formats.formulas import Formula
from ....formats.tables.table import Row
from .callouts import is_standard
from .columns import Columns
from .labels import Label, label_of
from .statements import is_value, small_header, statements_in
from .words import UNITS

_ISO_2768 = re.compile(r"(?i)iso ?2768(?:-1)?[- ]*[fmcv][hkl]?\b")
_ALL_IN = re.compile(r"(?i)(?:dimensions|maße|cotes|cotas|medidas) (?:are )?[ie]n (\S+?)\.?")


class Preamble:
    """`rows` gives what each of these rows was taken for."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.rows: dict[int, str] = {}
        self.general: str | None = None
        self.formula: Formula | None = None
        self.formula_row: Row | None = None
        self._symbols = {name for row in columns.body for name in self.names(row)}
        for row in [*columns.above, *columns.body]:
            self._read(row, apart=row.number < columns.header.first.number)
        titles = (row for row in columns.above if row.number not in self.rows)
        self.title = next(filter(None, map(_title, titles)), None)

    def names(self, row: Row) -> list[str]:
        """What a formula may call the row's dimension."""
        symbol = self.columns.text(row, "symbol")
        return [symbol] if symbol else [t.replace(" ", "_") for t in self.columns.labels(row)]

    def _read(self, row: Row, apart: bool) -> None:
        first, *rest = [text for text in row.texts() if text] or [""]
        if (split := re.fullmatch(r"([^:=]+?) ?[:=] ?(.+)", first)) and not any(map(is_value, rest)):
            first, rest = split[1], [split[2], *rest]
        sized = not apart and sum(is_value(text) and text[0] != "=" for text in rest) > 1
        label, whole = label_of(first), " ".join([first, *rest])
        if self._read_formula(row, label, rest, sized):
            self.rows[row.number] = "the formula"
        elif not sized and (general := self._general(label, rest, whole, apart)):
            self.general, self.rows[row.number] = general, "the general tolerance"
        elif not sized and (unit := _unit(label, rest, whole)):
            self.columns.check_unit(row, None, unit)
            self.rows[row.number] = "units"

    def _general(self, label: Label, rest: list[str], whole: str, apart: bool) -> str | None:
        named = label.pure and label.has("general")
        if (found := _ISO_2768.search(whole)) and (apart or named or not any(map(_has_size, [label.text, *rest]))):
            return found[0]
        return rest[0] if named and rest and (is_standard(rest[0]) or rest[0][0] == "±") else None

    def _read_formula(self, row: Row, label: Label, texts: list[str], sized: bool) -> bool:
        """A row labelled so must hold one; any other row holds one if it joins known symbols."""
        labelled = label.pure and label.has("formula")
        if not labelled and (sized or not (label.may_be_no_part or "=" in " ".join(row.texts()))):
            return False
        for text in sorted(texts, key=len, reverse=True):
            if not re.search(r"[-+*/^(×·]", text):
                continue
            try:
                formula = Formula(text)
            except ValueError as error:
                if labelled and self._mentions_symbols(text):
                    raise self.columns.fault(row, None, str(error)) from None
                continue
            known = [name in self._symbols for name in formula.symbols]
            if known and (all(known) or (labelled and any(known))):
                if self.formula:
                    raise self.columns.fault(row, None, "it is a second formula; keep just one")
                self.formula, self.formula_row, self.columns.angles = formula, row, set()
                return True
        if labelled and any(re.search(r"[+*/^(×·]| - ", text) for text in texts) and not sized:
            cause = "its formula names none of the dimensions; give them a Symbol column"
            raise self.columns.fault(row, None, cause)
        return False

    def _mentions_symbols(self, text: str) -> bool:
        return not self._symbols.isdisjoint(re.findall(r"\w+", text))


def _has_size(text: str) -> bool:
    return bool(re.match(r"[-+Ø⌀]? ?[.,]?\d", text))


def _unit(label: Label, rest: list[str], whole: str) -> str | None:
    if label.pure and label.topics == {"unit"} and rest:
        return UNITS.get(rest[0].lower())
    found = _ALL_IN.search(whole) and _ALL_IN.fullmatch(re.sub(r"(?i)^(all|alle) ", "", whole))
    return UNITS.get(found[1].lower()) if found else None


def _title(row: Row) -> str | None:
    first, *rest = [text for text in row.texts() if text]
    if rest and re.fullmatch(r"(?i)(title|titel|titre|título|标题):?", first):
        return rest[0]
    label = label_of(first.partition(":")[0])
    keyed = ":" in first and (label.is_no_part or label.has("attribute"))
    plain = not (rest or keyed or small_header(row) or statements_in(row, {}))
    return first.lstrip("# ") if plain else None
