"""The words of budget sheets, in English, German, French, Spanish and Chinese.

The patterns match text in lower case and without accents.
"""

import re
from functools import lru_cache

from ....formats.tables.vocabulary import Meaning, Vocabulary, unaccented
from .units import RELATIVE

_UNCERTAINTY = r"uncertaint(y|ies)|unc\b|(mess)?unsicherheit|incertitudes?|incertidumbres?|不确定度"
_EXPANDED = r"expanded|\bexp\.|erweiterte?|\berw\.|elargie|expandida|扩展"
_STANDARD = (
    r"(standard|std|1 ?σ)[. ]*(measurement )?(unc|dev|err)|standard(mess)?(unsich|abw)"
    "|(incertitude|ecart).type|(incertidumbre|desviacion) (tipica|estandar)|标准(不确定度|偏?差)"
)
_FREEDOM = r"freedom|\bdof\b|\bd\.? ?f\b|freiheitsgrad|liberte|libertad|\b(ddl|gdl)\b|自由度"
_COVERAGE = (
    r"coverage factor|k.?fa[ck]tor|erweiterungsfaktor|facteur d.elargissement|factor de cobertura"
    "|包含因子|置信因子"
)

# The first that matches decides.
_HEADINGS = {
    "output": r"share|index|significan|rank|varian[cz]|square|quadrat"
    r"|\^ ?[24]|\) ?[24]\b|^u_?i?[24]|anteil"
    r"|percent|(contrib|beitrag).*%|%.*(contrib|total)|indice|poids|peso|porcent|占比|贡献率|方差",
    "result": "^result$",
    "dof": rf"{_FREEDOM}|^(v|ν|nu)[_ ]?(i|eff)|^(v|ν|nu)$",
    "product": r"(^|[ |(])c_?i?[ |)]*[*·×x.]? ?u(_?i)?\b",
    "sensitivity": r"sensiti|sensib|^sens\b|empfindl|灵敏|传[播递]系数|^c[_ ]?i?\b|^coeff\w*\.?$",
    "divisor": rf"divis[oe]u?r|^div\b|teiler|除数|{_COVERAGE}|^k[_ ]?i?\b|^fa[ck]t(or|eur) k$",
    "name": r"source|quelle|einfluss|ursache|origine|fuente|causa|来源|descrip|beschreib"
    r"|bezeichn",
    "contribution": r"contribu[tc]ion|beitrag|^u[_ ]?i? ?\(y\)|分量|贡献",
    "total combined": r"^(combined|kombinierte|合成|u_?c\b)|composee|combinada",
    "relative": RELATIVE.pattern.removeprefix("(?i)"),
    "standard": rf"{_STANDARD}|^u[_ ]?i?\b",
    "distribution": r"^(?!.*fa[ck]t).*(distrib|verteilung|^dist\b|^loi\b|^law$|\bpdf\b|分布)",
    "unit": r"^(units?|uom|einheit|unites?|unidad(es)?)\b|\bunits?$|单位",
    "remark": r"\b(type|typ|tipo)\b|类[型别]|^(note|comment|remar|bemerk|anmerk|komment|nota)"
    r"|^observ|备注|评定方法|evaluation|说明|^(no|nr|n°|pos|id|#|ref\w*|date|datum|fecha)\.?$|序号|编号",
    "width": r"(full|total) (width|range|span)|volle breite|largeur totale|全宽",
    "half-width": r"half|semi|demi|halb|半宽|limit|grenz|toleran|bound|误差限|^a[_ ]?i?\b",
    "expanded": _EXPANDED,
    "size": rf"±|^({_UNCERTAINTY})( value)?\b|(value|valeur|valor) (of |de l.|de )({_UNCERTAINTY})",
    "estimate": r"estima|schatzwert|nominal|nennwert|mean|mittelwert|moyenne|media|reading"
    r"|messwert|估计|标称|平均|测[量得]值|^x_?i?\b",
    "value": r"\b(values?|wert|valeur|valor)\b|^(数|量)?值",
    "symbol": r"symbol|simbolo|formelzeichen|kurzzeichen|variable|符号|代号",
    "label": r"name|\bnom\b|nombre|quantity|input|compon|compos|kompon|contributor|parame|item|term"
    r"|effect|influen|gro(ss|ß)e|grandeur|magnitud|designation|名称|输入量|项目|影响量",
}  # fmt: skip
_COMPILED = {role: re.compile(pattern) for role, pattern in _HEADINGS.items()}
_CAPITALS = {"U": "expanded", "X": "symbol", "Xi": "symbol", "X_i": "symbol"}
SIZES = ("half-width", "width", "expanded", "size")
AMOUNTS = (*SIZES, "value", "standard", "contribution")  # any of which can give a row's u
NUMERIC = (*AMOUNTS, "estimate", "divisor", "sensitivity", "dof")
SETTINGS = ("distribution", "divisor", "sensitivity", "dof", "unit")
ROLES = (
    "name",
    "symbol",
    "estimate",
    "size",
    "standard",
    "contribution",
    *SETTINGS,
    "point",
    "ignore",
)


class _Headings(Vocabulary):
    """By key words, since a budget's headings run on: "Standard uncertainty u(xi) in mg"."""

    may_be_grouped = False

    def _meaning(self, heading: str) -> Meaning:
        heading = re.sub(r"\+ ?/? ?-", "±", heading[:200])
        if role := _CAPITALS.get(re.split(r"[ (\[/]", heading)[0]):
            return Meaning(role)
        text = unaccented(heading)
        role = next((role for role, key in _COMPILED.items() if key.search(text)), None)
        return Meaning("contribution" if role == "product" else role)

    def stacked(self, top: str, bottom: str) -> Meaning:
        """The lower row may name a column of a group, or only give a symbol or a unit."""
        own = self.meaning(bottom)
        if own.role and len(bottom) > 6 and self.meaning(top).role in (None, "size", "label"):
            return self.meaning(f"{top} {bottom}") if own.role in ("size", "value") else own
        return self.meaning(f"{top} {bottom}".strip())


HEADINGS = _Headings({}, {})

_LAWS = {
    "t": r"student|^t\b|t分布",
    "uniform": r"rect|recht|uniform|gleich|^flat|^resolution|^r\b|均匀|矩形",
    "triangular": r"^tri|dreieck|三角",
    "arcsine": r"^u\b|u.?(shape|form)|arc.?s[ie]n|arkussin|\b(en|de) u\b|反正弦|u ?[形型]",
    "lognormal": r"log.?norm",
    "exact": r"^(const|konst|exact|exakt|fixed|none|常[数量])",
    "normal": r"^(loi |distribucion )?(norm|expanded|gau(ss|ß)|n\b|(type?|tipo) a\b|a$)|正态"
    r"|^k ?=",
}
SQUARED_DIVISORS = {"uniform": 3, "triangular": 6, "arcsine": 2}  # of a half-width
_NOTHING = re.compile(
    r"-*|/|n/?\.?a\.?|none|nil|negl\w*\.?|vernachl\w*\.?|entfallt|despreciable|可?忽略(不计)?|无"
)
INFINITE = re.compile(r"(?i)\+?(∞|inf(ini\w*)?\.?|oo|unendlich|无穷大?|无限大?)")
MODEL = re.compile(
    r"(?i)((measurement|mathematical|mess) ?)?(model+|mod[eè]le|modelo|formula|formel|formule"
    r"|f[oó]rmula|[eé]quation|ecuaci[oó]n|function|(数学|测量)?模型|公式)"
    r"( ?(equation|function|gleichung|funktion|de mesure|de medici[oó]n|math\w+|matem\w+))? ?(:|$)"
)
CORRELATION = re.compile(
    r"(?<!un)(?<!no )(?<!not )(?<!non )[ck]orrela[tc]|(?<!不)相关|[ck]ovarian|^r ?\(.+[,;].+\)"
)
LEFT_OUT = re.compile(
    r"exclu|not (includ|count|used)|omit|ignor|discard|nicht beruck|non inclu|no inclu|舍去|不计"
)
POINT = re.compile(
    r"(?i)((measur\w+|cal\w*|test|set|mess) ?)?(point|punkt|punto|range|bereich|(校准|测量)点)"
    r"(?= ?[:=\d-]|$)"
)
# The two sides of a comparison, which list the same inputs and yet make one budget.
SIDE = re.compile(
    r"(?i)\b(ref|standard|[du]u[tc]\b|under test|normal|pr[uü]fling|[eé]talon|patr[oó]n)"
)
SECTION = re.compile(r"\b(type?|tipo) [ab]\b|[ab] ?类|:$|^#")

# What a row of results may be called. The first that matches decides.
_TOTALS = {
    "subtotal": r"sub.?total|zwischensumme|sous.total|小计|\b(type?|tipo) [ab]\b.*(total|combin)"
    r"|(total|combin).*\b(type?|tipo) [ab]\b",
    "variance": r"sum of (the )?squares|varian(ce|z|za)|quadratsumme|carres|cuadrados|方差|平方和",
    "dof": rf"{_FREEDOM}|^(v|ν|nu)[_ ]?eff",
    "expanded": rf"{_EXPANDED}|^u[_ ]?9\d|^cmc\b|^(mu|{_UNCERTAINTY}) ?\((k ?= ?[2-9]|9\d)",
    "k": rf"{_COVERAGE}|^k[_ ]?(p|9\d)?\b",
    "level": r"confidence|coverage prob|wahrscheinl|vertrauens|confian[cz]|置信[水概]|包含概率",
    "combined": r"combin|kombin|composee|合成|^u[_ ]?c\b|^u\(\w+\)$|\brss\b|root.sum|^total"
    r"|gesamt\b|gesamt(mess|standard)?unsich|^comb\.|^csu$|quadrature sum|somme quadratique"
    r"|总不确定度|^(overall|measurement) unc|incertitude globale|incertidumbre total"
    r"|^sum(me)?$|合计|总计|" rf"^({_STANDARD})",
    "result": r"result|ergebnis|measurand|mesurande|mensurando|messgro|^output|结果"
    r"|^(best )?estimate|^schatzwert|被测量",
}  # fmt: skip
_FILLERS = re.compile(
    rf"{_UNCERTAINTY}|standard|std|measurement|effecti\w+|effektiv\w*|efectivos|overall|rel\w*|type"
    r"|tipica|estandar|degre+s?|grados|level|\b(of(?! the)|de|at|u|uc|u_c|k|y|p|eff)\b"
    r"|标准(?!器)|有效|测量"
)


def law_in(text: str) -> str | None:
    text = "tri" if text == "T" else unaccented(text[:80])  # as among N, R and U
    return next((law for law, pattern in _LAWS.items() if re.search(pattern, text)), None)


def is_nothing(text: str) -> bool:
    """Whether a cell is blank, or says that there is nothing to count."""
    return bool(_NOTHING.fullmatch(unaccented(text[:40])))


@lru_cache(4096)
def total_in(label: str) -> tuple[str | None, bool]:
    """Which result a label names, and whether it says nothing else."""
    if re.fullmatch(r"[Uu] ?(\(.*\))? ?[=:]?", label):
        return "expanded" if label[0] == "U" else "combined", True
    text = unaccented(label[:200]).rstrip(" =:")
    for kind, pattern in _TOTALS.items():
        if re.search(pattern, text):
            rest = re.sub(rf"[a-z]*(?:{pattern})[a-z]*", " ", re.sub(r"[(\[].*[)\]]", " ", text))
            return kind, kind == "subtotal" or not re.search(
                r"[^\W\d_]{3}|[\u3400-\u9fff]", _FILLERS.sub(" ", rest)
            )
    return None, False
