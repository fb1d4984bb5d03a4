"""What a heading means, given a reader's words for each role."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

_BRACKETS = re.compile(r"[(\[] ?(±?) ?([^()\[\]±+-]+?) ?[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?: in | en |[ ,/_]+)([^ ,/_]+)")
_CHINESE = "\u3400-\u9fff"
_SEAM = re.compile(rf" ?[/|(] ?| |(?<=[{_CHINESE}])(?=[a-z])|(?<=[a-z])(?=[{_CHINESE}])")
_HALF_KNOWN = 1000  # a rank after that of any listed word


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def folded(text: str) -> str:
    """Without case, accents, spaces and punctuation. Signs stay."""
    text = re.sub(r"\+ ?/? ?-", "±", unaccented(text[:200]))
    return re.sub(r"[^\w±+-]|_|(?<=\w)-(?=\w)", "", text)


def by_word(words: Mapping[str, str]) -> dict[str, str]:
    """From {meaning: "its words"} to {folded word: meaning}."""
    return {folded(word) or word: key for key, text in words.items() for word in text.split()}


class Meaning(NamedTuple):
    """Of several columns with one role, that of the lowest rank serves."""

    role: str | None = None
    rank: int = 0
    unit: str | None = None


class Vocabulary:
    """`words` lists each role's headings, best first; `units` maps spellings to units."""

    may_be_grouped = True  # whether the row above a full header can be a part of it

    def __init__(self, words: Mapping[str, str], units: Mapping[str, str]) -> None:
        self.units = units
        self._known = {
            folded(word): Meaning(role, rank)
            for role, text in words.items()
            for rank, word in enumerate(text.split())
        }
        self.meaning = lru_cache(maxsize=4096)(self._meaning)

    def _meaning(self, heading: str) -> Meaning:
        text, unit = self._without_unit(re.sub(r"\+ ?/? ?-", "±", heading[:200].lower()))
        if found := self._lookup(text) or self._bilingual(text):
            return found._replace(unit=unit)
        # Any other word in brackets may be a unit that we do not know.
        if (match := _BRACKETS.search(text)) and (
            found := self._lookup(text.replace(match[0], match[1]))
        ):
            return found._replace(unit=unit if match[2] == "1" else match[2])
        return Meaning(unit=unit)

    def stacked(self, top: str, bottom: str) -> Meaning:
        """Of a heading in two rows. The upper one may only name a group of columns."""
        for text in (f"{top} {bottom}", f"{bottom} {top}", bottom):
            if (found := self.meaning(text.strip())).role:
                return found._replace(unit=found.unit or self.meaning(top).unit)
        return Meaning()

    def _lookup(self, text: str) -> Meaning | None:
        return self._known.get(folded(text))

    def _without_unit(self, text: str) -> tuple[str, str | None]:
        unit = None
        for match in _BRACKETS.finditer(text):
            if match[2] in self.units and unit in (None, self.units[match[2]]):
                text, unit = text.replace(match[0], f" {match[1]} ").strip(), self.units[match[2]]
        if not unit and (last := _LAST_WORD.fullmatch(text)) and last[2] in self.units:
            return last[1], self.units[last[2]]
        return text, "%" if "%" in text else unit

    def _bilingual(self, text: str) -> Meaning | None:
        """Two halves with one meaning; or a known half beside what is plainly a translation."""
        guess = None
        for seam in _SEAM.finditer(text):
            halves = text[: seam.start()], text[seam.end() :]
            known = [found for half in halves if (found := self._lookup(half))]
            if len(known) == 2 and known[0].role == known[1].role:
                return min(known)
            scripts = {_script(half) for half in halves}
            apart = scripts == {"latin", "other"} or (seam[0] == " / " and None not in scripts)
            if len(known) == 1 and apart:
                guess = known[0]._replace(rank=_HALF_KNOWN)
        return guess


def _script(text: str) -> str | None:
    """None unless the text is words in one script."""
    word = folded(text)
    if not word.isalpha() or len(word) < 2:
        return None
    return "latin" if word.isascii() else None if re.search("[a-z]", word) else "other"
