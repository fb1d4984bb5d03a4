"""The words and marks found among readings, in English, German, French, Spanish and Chinese."""

import re
import unicodedata

from .cells import Uncalculated, readings

MISSING = {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "+inf"}
SHEET_ERROR = re.compile(r"^#(N/A|[A-Z/0]+[!?])", re.MULTILINE)
OVERLOAD_VALUES = (9.9e37, 9.91e37)  # SCPI's infinity and its "not a number"
OVERLOAD = re.compile(
    r"[-+]?(\.?[o0]\.?l\.?|ovl?d|ovl|ovfl?|(over|under) ?(load|flow|range)?|[uü]berlauf|[uü]berlast"
    r"|surcharge|sobrecarga|过载|超量程|溢出)",
    re.IGNORECASE,
)
UNIT = re.compile(
    r"[pnuµμmcdhkMG]?(m|g|s|V|A|W|N|Pa|Hz|Ω|Ω|[oO]hms?|F|H|J|K|T|[lL]|bar|mol|rad|Nm|eV)"
    r"( ?(DC|AC|dc|ac|rms)|[²³23]|/\w{1,3})?"
    r"|[°º] ?[CF]?|℃|deg ?[CF]?|C|%( ?RH)?|ppm|in|inch|lbf?|psi|dBm?|rpm|min|h|sec|OHM"
    r"|[毫微]?[米克]|秒"
)
DATE_OR_TIME = re.compile(
    r"(\d{1,4}([-/.])\w{1,4}\2\d{1,4}|\d{1,4}年.*|\d{1,2}:\d\d)([ T:.,+-].*|Z)?"
)
_WITH_UNIT = re.compile(rf"(.*\d) ?({UNIT.pattern})")

# These match a text's `plain` form.
COMPUTED = re.compile(
    r"((sample|arithmetic|grand|overall|population|rel|relative) )?"
    r"(mean|average|avg|x ?bar|median|st ?d ?(dev|ev)?( [sp])?|st dev|sd|rsd|sem|variance|totals?"
    r"|subtotal|sum|count|(standard|std) (deviation|error|err|uncertainty)|uncertainty|minimum"
    r"|maximum|cpk|ppk)( value| of .*| ?[+±].*| \d.*)?"
    r"|mittel(wert)?|durchschnitt|st(andar)?d? ?abw(eichung|n)?|varianz|summe|gesamt|anzahl"
    r"|spannweite|(mess)?unsicherheit|moyenne|mediane|ecart type|somme|etendue|incertitude"
    r"|media|promedio|mediana|desv(iacion)?( ?(est|estandar|tipica))?|varianza|suma|minimo|maximo"
    r"|incertidumbre|平均[值数]?|均值|中位数|标准偏?差|方差|[合总]计|总和|最[大小]值|极差|不确定度"
)
STATED = re.compile(
    r"(nominal|target|goal|reference|tolerance|spec)( value| size)?|[ul][sc]l|(upper|lower)"
    r"( spec| tolerance)?( limit| tol)?|soll(wert|mass)?|nenn(wert|mass)|toleranz|[ou][gt][wg]"
    r"|(ober|unter)e? ?grenze|(valeur )?(nominale|cible)|consigne|valor nominal|objetivo|tolerancia"
    r"|limite \w+|(标称|公称|名义|目标)值?|公差|[上下]限"
)
SYMBOL = re.compile(r"max|min|n|s|u|x|r|σ|μ|sigma|var|cv|cp|se|mw|range|rango|moy|rms|最[大小]")
NUMBERING = re.compile(
    r"((sample|part|serial|scan|run|trial|reading|lfd|mess|teil) ?)?(n[or°º]?|num|number|id|nummer)"
    r"|i|idx|index|indice|#|sample|part|serial|scan|run|trial|point|row|messung|versuch|probe|teil"
    r"|numero|essai|piece|ensayo|muestra|pieza|序号|编号|次数"
)
TIME = re.compile(
    r"(elapsed |rel |relative )?(t|time|zeit|temps|tiempo|时间)|elapsed|seconds"
    r"|(?P<stamp>time ?stamp|epoch|unix ?time|date|datum|fecha|日期|uhrzeit|heure|hora)"
)
GROUP = re.compile(
    r"channel|chan|ch|group|batch|lot|operator|kanal|gruppe|prufer|canal|voie|groupe|operateur"
    r"|grupo|lote|operador|通道|组别?|批次"
)


def plain(text: str) -> str:
    """In lower case, without accents, punctuation and what stands in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"[(\[].*[)\]]", "", text[:80]).casefold())
    text = "".join(c for c in text if not unicodedata.combining(c))
    return " ".join(re.sub(r"[-_.:=']", " ", text).split())


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit of "5 mm". Any other text comes back whole."""
    match = (
        None if len(text) > 60 or text[:1] not in "+-.,0123456789" else _WITH_UNIT.fullmatch(text)
    )
    return (match[1], match[2]) if match and readings(match[1]) else (text, "")


def is_value(text: str) -> bool:
    """Whether it stands where a reading would: a number, an overload mark or a formula."""
    if isinstance(text, Uncalculated):
        return True
    return bool(readings(split_unit(text)[0]) or OVERLOAD.fullmatch(text))


def is_word(text: str) -> bool:
    return not (text.lower() in MISSING or is_value(text) or SHEET_ERROR.match(text))


def pattern_of(label: str) -> str:
    """What the labels S01 to S25 have in common."""
    return re.sub(r"\d+", "0", label)
