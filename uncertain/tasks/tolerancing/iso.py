"""The limits and fits of ISO 286-1, and the general tolerances of ISO 2768-1, in millimetres."""

import math
import re

# A row holds from over the size above it, up to and including its own. All in µm.
_GRADES = """
 mm  01   0   1   2   3  4  5  6  7  8   9  10  11  12  13   14   15   16   17   18
  3 0.3 0.5 0.8 1.2   2  3  4  6 10 14  25  40  60 100 140  250  400  600 1000 1400
  6 0.4 0.6   1 1.5 2.5  4  5  8 12 18  30  48  75 120 180  300  480  750 1200 1800
 10 0.4 0.6   1 1.5 2.5  4  6  9 15 22  36  58  90 150 220  360  580  900 1500 2200
 18 0.5 0.8 1.2   2   3  5  8 11 18 27  43  70 110 180 270  430  700 1100 1800 2700
 30 0.6   1 1.5 2.5   4  6  9 13 21 33  52  84 130 210 330  520  840 1300 2100 3300
 50 0.6   1 1.5 2.5   4  7 11 16 25 39  62 100 160 250 390  620 1000 1600 2500 3900
 80 0.8 1.2   2   3   5  8 13 19 30 46  74 120 190 300 460  740 1200 1900 3000 4600
120   1 1.5 2.5   4   6 10 15 22 35 54  87 140 220 350 540  870 1400 2200 3500 5400
180 1.2   2 3.5   5   8 12 18 25 40 63 100 160 250 400 630 1000 1600 2500 4000 6300
250   2   3 4.5   7  10 14 20 29 46 72 115 185 290 460 720 1150 1850 2900 4600 7200
315 2.5   4   6   8  12 16 23 32 52 81 130 210 320 520 810 1300 2100 3200 5200 8100
400   3   5   7   9  13 18 25 36 57 89 140 230 360 570 890 1400 2300 3600 5700 8900
500   4   6   8  10  15 20 27 40 63 97 155 250 400 630 970 1550 2500 4000 6300 9700
"""
# Of shafts: the upper deviation for c to g, and the lower one for k to u.
_DEVIATIONS = """
 mm    c    d    e   f   g k  m  n  p   r   s   u
  3  -60  -20  -14  -6  -2 0  2  4  6  10  14  18
  6  -70  -30  -20 -10  -4 1  4  8 12  15  19  23
 10  -80  -40  -25 -13  -5 1  6 10 15  19  23  28
 18  -95  -50  -32 -16  -6 1  7 12 18  23  28  33
 24 -110  -65  -40 -20  -7 2  8 15 22  28  35  41
 30 -110  -65  -40 -20  -7 2  8 15 22  28  35  48
 40 -120  -80  -50 -25  -9 2  9 17 26  34  43  60
 50 -130  -80  -50 -25  -9 2  9 17 26  34  43  70
 65 -140 -100  -60 -30 -10 2 11 20 32  41  53  87
 80 -150 -100  -60 -30 -10 2 11 20 32  43  59 102
100 -170 -120  -72 -36 -12 3 13 23 37  51  71 124
120 -180 -120  -72 -36 -12 3 13 23 37  54  79 144
140 -200 -145  -85 -43 -14 3 15 27 43  63  92 170
160 -210 -145  -85 -43 -14 3 15 27 43  65 100 190
180 -230 -145  -85 -43 -14 3 15 27 43  68 108 210
200 -240 -170 -100 -50 -15 4 17 31 50  77 122 236
225 -260 -170 -100 -50 -15 4 17 31 50  80 130 258
250 -280 -170 -100 -50 -15 4 17 31 50  84 140 284
280 -300 -190 -110 -56 -17 4 20 34 56  94 158 315
315 -330 -190 -110 -56 -17 4 20 34 56  98 170 350
355 -360 -210 -125 -62 -18 4 21 37 62 108 190 390
400 -400 -210 -125 -62 -18 4 21 37 62 114 208 435
450 -440 -230 -135 -68 -20 5 23 40 68 126 232 490
500 -480 -230 -135 -68 -20 5 23 40 68 132 252 540
"""
# ± in mm, for lengths from 0.5 mm.
_GENERAL = """
  mm    f   m   c   v
   3 0.05 0.1 0.2 nan
   6 0.05 0.1 0.3 0.5
  30  0.1 0.2 0.5   1
 120 0.15 0.3 0.8 1.5
 400  0.2 0.5 1.2 2.5
1000  0.3 0.8   2   4
2000  0.5 1.2   3   6
4000  nan   2   4   8
"""


def _row(table: str, size: float) -> dict[str, float]:
    heads, *rows = (line.split() for line in table.strip().splitlines())
    return dict(zip(heads, map(float, next(row for row in rows if size <= float(row[0])))))


def general_deviations(size: float, general: str) -> tuple[float, float]:
    """The limits of a length, less its nominal."""
    found = re.fullmatch(r"(?:(?:din )?iso ?2768(?:-1)?[- ]*)?([fmcv])[hkl]?", str(general).lower())
    if not found:
        raise ValueError(f"general must be a class of ISO 2768: f, m, c or v, not {general!r}")
    half = _row(_GENERAL, size)[found[1]] if 0.5 <= size <= 4000 else math.nan
    if math.isnan(half):
        raise ValueError(f"ISO 2768 gives no tolerance of class {found[1]} for {size:g} mm")
    return -half, half


def fit_deviations(size: float, fit: str) -> tuple[float, float]:
    """The limits of a hole (H7) or a shaft (g6), less its nominal."""
    found = re.fullmatch(r"(js|JS|Js|[c-hkmnprsuC-HKMNPRSU])(01|1[0-8]|\d)", str(fit).strip())
    if not found:
        raise ValueError(
            "fit must be one class of ISO 286, such as H7 or g6: a letter of c to h, js, k, m, n, "
            f"p, r, s and u, a capital for a hole, and a grade of 01 to 18; not {fit!r}"
        )
    if not 0 < size <= 500:
        raise ValueError(f"a fit needs a size over 0 and up to 500 mm, not {size:g}")
    letter, grade = found[1], -1 if found[2] == "01" else int(found[2])
    width = _row(_GRADES, size)[found[2]]
    upper = _upper_deviation(size, letter, grade, width)
    if math.isnan(upper) or (size <= 1 and grade >= 14):
        raise ValueError(f"ISO 286 gives no {found[0]} for {size:g} mm; state the limits")
    return (upper - width) / 1000, upper / 1000


def _upper_deviation(size: float, letter: str, grade: int, width: float) -> float:
    if letter.lower() == "js":
        return width / 2
    shaft = _row(_DEVIATIONS, size).get(letter.lower(), 0.0)
    if letter in "cdefgh":
        return shaft
    if letter.islower():
        return width + (0.0 if letter == "k" and not 4 <= grade <= 7 else shaft)
    if letter in "CDEFGH":
        return width - shaft
    if (letter, grade) == ("M", 6) and 250 < size <= 315:
        return -9.0
    if size <= 3:
        return -shaft
    if grade > (8 if letter in "KMN" else 7):
        return {"K": math.nan, "N": 0.0}.get(letter, -shaft)
    # Δ, the step from the next finer grade, makes H7/p6 and P7/h6 the same fit.
    return width - _row(_GRADES, size)[str(grade - 1)] - shaft if grade >= 3 else math.nan
