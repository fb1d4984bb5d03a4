"""The words of stack-up sheets, in English, German, French, Spanish and Chinese."""

import re

from ....formats.tables.vocabulary import Vocabulary, by_word, folded


def _pairs(firsts: str, seconds: str) -> str:
    """Each first word with each second one, in both orders."""
    return " ".join(f"{a}{b} {b}{a}" for a in firsts.split() for b in seconds.split()) + " "


_TOLERANCE = "tolerance tol toleranz tolerancia 公差"
_DEVIATION = (
    f"{_TOLERANCE} tolerances deviation deviations dev abmaß abmaße grenzabmaß abweichung écart "
    "écarts desviación desv 偏差 极限偏差"
)
_LIMIT = (
    "limit limits size dimension dim value spec speclimit specificationlimit grenze grenzwert "
    "grenzmaß maß limite cote medida 极限尺寸 尺寸"
)
_UPPER = "upper oberes obere oberer oben ob supérieur supérieure sup superior 上"
_LOWER = "lower unteres untere unterer unten unt inférieur inférieure inf inferior 下"
_MAX, _MIN = (
    "max maximum maxi maximal máximo máxima 最大",
    "min minimum mini minimal mínimo mínima 最小",
)
_PROCESS = "process measured actual sample observed prozess ist gemessener procédé processus "
_PROCESS += "duprocédé duprocessus mesuré mesurée proceso delproceso medida 过程 实测"
_MEAN = "mean average avg mittelwert mittel moyenne media promedio 均值 平均值"
_STD = (
    "std stddev stdev sd standarddeviation stddeviation standardabweichung stdabw écarttype "
    "desviaciónestándar desviacióntípica desvest 标准差 标准偏差"
)

# In order of preference where several columns could serve.
_HEADINGS = {
    "name": "name partname dimensionname dimname featurename description desc partdescription "
    "dimensiondescription itemdescription feature component part contributor parameter label "
    "bezeichnung benennung beschreibung merkmal bauteil teil komponente désignation libellé pièce "
    "composant nombre descripción denominación pieza componente elemento 名称 零件名称 尺寸名称 "
    "零件 组成环 描述 项目 item itemnumber itemno partnumber partno id ref no number pos "
    "nr repère 序号 编号",
    "dimension": "dimension dim dimensions callout maß abmessung cote cota medida 尺寸",
    "nominal": "nominal nom nominaldimension nominaldim nominalvalue nominalsize basic basicsize "
    "nennmaß nennwert sollmaß sollwert nominale cotenominale valeurnominale dimensionnominale "
    "valornominal medidanominal cotanominal dimensiónnominal 公称尺寸 基本尺寸 名义尺寸 名义值 "
    "标称值 标称尺寸 公称值 size value length wert länge valeur longueur valor longitud",
    "tolerance": f"{_TOLERANCE} ± plusminus symmetrictolerance tolerances toleranzen abmaße "
    "deviations écarts desviaciones 偏差 极限偏差 " + _pairs("±", _TOLERANCE),
    "plus": _pairs("+ plus positive pos", _DEVIATION) + _pairs("+", _pairs("upper", _DEVIATION))
    + "plus + upper+ 正公差 正偏差",
    "minus": _pairs("- minus negative neg", _DEVIATION) + _pairs("-", _pairs("lower", _DEVIATION))
    + "minus - lower- 负公差 负偏差",
    "upper": _pairs(f"{_UPPER} {_MAX} high", _DEVIATION) + f"{_UPPER} es",
    "lower": _pairs(f"{_LOWER} {_MIN} low", _DEVIATION) + f"{_LOWER} ei",
    "max": f"{_MAX} " + _pairs(f"{_UPPER} {_MAX}", _LIMIT)
    + "usl high höchstmaß größtmaß 上限 最大值",
    "min": f"{_MIN} " + _pairs(f"{_LOWER} {_MIN}", _LIMIT)
    + "lsl low mindestmaß kleinstmaß 下限 最小值",
    "limits": "limits limites grenzmaße 极限尺寸",
    "fit": "fit isofit toleranceclass fitclass generaltolerance iso286 iso2768 passung "
    "toleranzklasse allgemeintoleranz ajustement ajuste 配合 公差带 公差代号",
    "direction": "direction dir sign sense direction± dir± sign± direction±1 loopdirection vector "
    "richtung vorzeichen wirkrichtung signe sentido signo 方向 增减 增减环 增减性 dirección",
    "distribution": "distribution dist distributiontype law verteilung verteilungsart loi "
    "distribución 分布 分布类型",
    "cpk": "cpk cp processcapability capability prozessfähigkeit capabilité capacidad 过程能力",
    "sigma": _pairs("sigma σ", "level levels niveau nivel n k 水平") + "sigmas numberofsigmas "
    "noofsigmas niveaudesigma niveldesigma sigmastufe 西格玛水平 zscore",
    "sigma or std": "sigma σ 西格玛 processsigma",
    "mean": _pairs(_PROCESS, _MEAN) + "istmittelwert",
    "mean or nominal": f"{_MEAN} μ",
    "std": f"{_STD} " + _pairs(_PROCESS, _STD),
    "sensitivity": "sensitivity sens sensitivityfactor sensitivitycoefficient coefficient coeff "
    "factor multiplier empfindlichkeit sensitivität faktor koeffizient sensibilité facteur "
    "sensibilidad coeficiente 灵敏度 传递系数 系数",
    "unit": "unit units uom einheit unité unidad unidades 单位",
    "quantity": "quantity qty count anzahl menge stückzahl quantité qté cantidad 数量",
    "symbol": "symbol variable var sym formelzeichen kurzzeichen symbole símbolo 符号 代号 变量",
    "include": "include included includeinstack instack use used active enabled aktiv verwenden "
    "berücksichtigen einbeziehen inclure inclus actif incluir incluido activo "
    "包含 计入 启用 是否计入",
    "exclude": "exclude excluded omit skip ignore ausschließen exclure exclu excluir excluido 排除",
    # The rest are never used, but say how to judge their cells.
    "remark": "note notes comment comments remark remarks bemerkung bemerkungen anmerkung "
    "kommentar hinweis remarque remarques commentaire commentaires nota notas observaciones "
    "comentario comentarios 备注 说明",
    "attribute": "material supplier vendor source owner author drawing drawingno drawingnumber "
    "dwg dwgno pn rev revision version date sheet page project zone cost price unitcost "
    "process finish critical ctq checked approved werkstoff lieferant zeichnung zeichnungsnummer "
    "zeichnungsnr sachnummer teilenummer datum kosten preis projekt matière matériau fournisseur "
    "plan référence coût proveedor plano referencia fecha coste 材料 供应商 图号 零件号 日期 版本",
    "output": "contribution percentcontribution contrib share percent percentage oftotal ofrss "
    "variance variancecontribution rsscontribution rank beitrag anteil varianz contribución "
    "porcentaje varianza 贡献率 贡献度 占比 方差",
    "model": "formula equation modifier materialcondition formel formule ecuación 公式",
}  # fmt: skip
_UNITS = {
    "mm": "mm millimetre millimetres millimeter millimeters 毫米",
    "cm": "cm",
    "m": "m",
    "µm": "µm μm um micron microns 微米",
    "nm": "nm",
    "in": 'in in. inch inches " ″ zoll',
    "mil": "mil mils thou",
    "deg": "deg degree degrees ° grad degré degrés grados 度",
    "rad": "rad",
    "%": "% percent",
}
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
ANGLES = ("deg", "rad")
HEADINGS = Vocabulary(_HEADINGS, UNITS)

DEVIATIONS = ("tolerance", "plus", "minus", "upper", "lower")
SIZES = ("nominal", *DEVIATIONS, "max", "min")
SETTINGS = (
    "direction",
    "sensitivity",
    "distribution",
    "cpk",
    "sigma",
    "unit",
    "include",
    "exclude",
)
ROLES = ("name", *SIZES, "fit", *SETTINGS, "mean", "std", "quantity", "symbol", "ignore")

# These are directions under any heading. Those of `_WAYS` may as well say where a part sits.
_SIGNS = by_word({
    "+": "plus pos positive add adds added adding addition additive increase increases increasing "
    "+ve positiv addieren vergrößernd zunehmend positif ajouter croissant positivo positiva sumar "
    "suma más creciente aumenta 增 增环 正 正向 加",
    "-": "minus neg negative sub subtract subtracts subtracted subtracting subtraction subtractive "
    "decrease decreases decreasing -ve negativ subtrahieren abziehen verkleinernd abnehmend "
    "négatif moins soustraire retrancher décroissant negativo negativa restar resta menos "
    "decreciente disminuye 减 减环 负 负向 反向",
})  # fmt: skip
_WAYS = by_word({
    "+": "up right forward fwd opens → ↑ rechts oben droite haut derecha arriba 右 上 向右 向上",
    "-": "down left backward back reverse closes ← ↓ links unten gauche bas izquierda abajo 左 "
    "下 向左 向下",
})  # fmt: skip
LAWS = by_word({
    "normal": "normalverteilung normalverteilt gauß normale gaussienne gaussiana 正态 正态分布",
    "uniform": "gleichverteilung gleichverteilt rechteck rechteckverteilung uniforme rectangulaire "
    "均匀 均匀分布",
    "triangular": "dreieck dreieckverteilung dreiecksverteilung triangulaire 三角 三角分布",
    "truncated": "gestutzt tronquée truncada 截断正态",
})  # fmt: skip


def is_sign_word(text: str) -> bool:
    return _word(text) in _SIGNS


def _word(text: str) -> str:
    return folded(re.sub(r"\([-+]\)", "", text)) or text


def sign_of(text: str) -> int | None:
    """The direction that a cell gives: 1, -1 or none."""
    if re.fullmatch(r"[-+]? ?1([.,]0*)?|\(?[-+]\)?", text):
        return -1 if "-" in text else 1
    word = _word(text)
    return {"+": 1, "-": -1}.get(_SIGNS.get(word) or _WAYS.get(word) or "")
