"""What the label of a row says: a requirement, a total, a statistic, or nothing of the kind."""

import re
from functools import lru_cache
from typing import NamedTuple

from ....formats.tables.vocabulary import by_word, unaccented
from .words import HEADINGS, UNITS

# Parts of words, so that "Gesamttoleranz" and "最小间隙" need no entry of their own.
_TOPICS = by_word({
    "requirement": "required requirement requirements req reqd spec specs specification "
    "specified goal allowed allowable permitted permissible acceptable acceptance must soll "
    "anforderung forderung gefordert vorgabe zulässig spezifikation requis requise exigence "
    "exigé condition admissible spécification requerido requerida requisito exigido permitido "
    "admisible especificación 要求 规格 允许 设计",
    "requirement lower": "lsl usg ugw lie",
    "requirement upper": "usl osg ogw lse",
    "target": "target desired ziel cible objectif objetivo 目标",
    "limit": "limit limits grenze grenzen grenzwert limite limites 极限 限",
    "lower": "lower low min minimum mini minimal minimale mindest kleinst unter inférieur "
    "inférieure inferior mínimo mínima 最小 下",
    "upper": "upper high max maximum maxi maximal maximale höchst größt ober obere supérieur "
    "supérieure superior máximo máxima 最大 上",
    "worst": "worst wc arithmetic arithmetisch arithmétique pire peor aritmética 极值 最坏",
    "rss": "rss statistical statistisch quadratisch statistique quadratique estadística "
    "estadístico cuadrática squares 均方根 统计 概率",
    "total": "total totals totale sum sums closing summe gesamt schließ schluss somme suma 合计 "
    "总计 总和 总 封闭环",
    "subtotal": "subtotal zwischensumme soustotal 小计",
    "gap": "gap clearance play float interference overall net stack stackup spiel spalt luft jeu "
    "holgura juego 间隙 游隙",
    "gap result": "result results resultant resulting ergebnis résultat résultante resultado 结果",
    "mean": "mean average mittelwert moyenne media promedio 均值 平均值",
    "std": "std stdev stddev sd sigma σ variance standardabweichung écarttype 标准差",
    "rate": "ppm dpmo yield reject rejects ausschuss rebut rechazo 合格率 不良率",
    "setting": "cp cpk level distribution verteilung",
    "formula": "formula equation model function expression formel gleichung formule équation "
    "fórmula ecuación 公式",
    "spread": "tolerance tolerances tol deviation dev variation range toleranz toleranzen "
    "tolerancia 公差 偏差",
    "general": "general default allgemein générale générales generales 未注 一般",
    "unit": "unit units einheit unité unidad unidades 单位",
    "": "nominal nom nenn case grand end axial radial assembly design value dimension size up of "
    "the is be to root square standard calculated functional maß wert fall de du des del la le "
    "el cas caso cote valeur valor fonctionnel 值 法 尺寸 轴向 装配 名义",
})  # fmt: skip
_PART = "|".join(sorted(_TOPICS, key=len, reverse=True))
_GERMAN_ENDING = "(?:e[nrs]?|s)?"
_COMPOUND = re.compile(f"(?:(?:{_PART}){_GERMAN_ENDING}){{1,5}}")
_PARTS = re.compile(_PART)
_NOT_A_PART = {"requirement", "limit", "worst", "rss", "total", "subtotal", "mean", "std"}
_NOT_A_PART |= {"rate", "setting"}


class Label(NamedTuple):
    """`pure` if it has no word but those of its topics: "Total gap", and not "Total length"."""

    text: str = ""
    topics: frozenset[str] = frozenset()
    pure: bool = True

    def has(self, *topics: str) -> bool:
        return not self.topics.isdisjoint(topics)

    @property
    def is_no_part(self) -> bool:
        return self.pure and self.has(*_NOT_A_PART)

    @property
    def may_be_no_part(self) -> bool:
        bare = self.pure and self.has("lower", "upper", "spread")
        return bare or self.has(*_NOT_A_PART, "gap", "target")

    def extended(self, other: "Label") -> "Label":
        """As "Worst case" by the "min" that follows it."""
        topics = self.topics - {"lower", "upper"} | other.topics
        return Label(f"{self.text} {other.text}", topics, self.pure)


@lru_cache(maxsize=1024)
def label_of(text: str) -> Label:
    plain = unaccented(re.sub("[Σ∑]", " sum ", text[:120]))
    plain = re.sub(r"\b(sub|sous|ecart)[- ](?=total|type)", r"\1", plain)
    outside = _words(re.sub(r"\(.*\)|\[.*\]", " ", plain))
    topics: set[str] = set()
    pure = True
    for word in _words(plain):
        known = bool(_COMPOUND.fullmatch(word)) and (word in _TOPICS or len(word) > 5 or _han(word))
        if known or _han(word):
            topics.update(*(_TOPICS[part].split() for part in _PARTS.findall(word)))
        if HEADINGS.meaning(word).role in ("attribute", "remark") or word in ("no", "nr"):
            topics.add("attribute")
        pure &= known or word in UNITS or word not in outside
    return Label(text, frozenset(topics), pure)


def _words(text: str) -> list[str]:
    return re.findall(r"[\u3400-\u9fff]+|[^\W\d_\u3400-\u9fff]+", text)


def _han(word: str) -> bool:
    """Chinese has no spaces, so a known word may stand inside an unknown one."""
    return word >= "\u3400"
