"""What the columns of a stack-up sheet mean."""

import re

# In order of preference where several columns could serve.
_SPELLINGS = {
    "name": "name partname dimensionname dimname featurename dimension dim description desc "
    "partdescription dimensiondescription itemdescription feature component part contributor "
    "parameter label item itemnumber itemno partnumber partno id ref no number",
    "nominal": "nominal nom nominaldimension nominaldim nominalvalue nominalsize basic basicsize "
    "size value length mean",
    "tol": "tolerance tol ±tol ±tolerance tol± tolerance± ± plusminus symmetrictolerance",
    "plus": "+tol tol+ +tolerance tolerance+ plus plustol plustolerance tolplus toleranceplus + "
    "positivetolerance postol",
    "minus": "-tol tol- -tolerance tolerance- minus minustol minustolerance tolminus "
    "toleranceminus - negativetolerance negtol",
    "upper": "uppertolerance uppertol toleranceupper tolupper upperdeviation upperdev upper",
    "lower": "lowertolerance lowertol tolerancelower tollower lowerdeviation lowerdev lower",
    "max": "max maximum upperlimit maxlimit maxsize maxdimension maxvalue usl high",
    "min": "min minimum lowerlimit minlimit minsize mindimension minvalue lsl low",
    "direction": "direction dir sign sense direction± dir± sign± direction±1 loopdirection vector",
    "dist": "distribution dist distributiontype law",
    "cpk": "cpk cp processcapability capability",
    "sensitivity": "sensitivity sens sensitivityfactor sensitivitycoefficient coefficient coeff "
    "factor multiplier",
    "unit": "unit units uom",
    "quantity": "quantity qty count",
}
_ROLES = {
    word: (role, rank)
    for role, words in _SPELLINGS.items()
    for rank, word in enumerate(words.split())
}
_SPELLINGS_OF_UNITS = {
    "mm": "mm millimetre millimetres millimeter millimeters",
    "cm": "cm",
    "m": "m",
    "µm": "µm μm um micron microns",
    "nm": "nm",
    "in": 'in in. inch inches " ″',
    "mil": "mil mils thou",
    "deg": "deg degree degrees °",
    "rad": "rad",
    "%": "% percent",
}
UNITS = {word: unit for unit, words in _SPELLINGS_OF_UNITS.items() for word in words.split()}
SIZES = ("nominal", "tol", "plus", "minus", "upper", "lower", "max", "min")


def meaning(header: str) -> tuple[str | None, int, str | None]:
    """The column's role, its rank among others of that role, and its unit."""
    text = re.sub(r"\+ ?/? ?-", "±", header[:200].lower())
    unit = None
    if match := re.search(r"[(\[] ?(±?) ?([^()\[\]±+-]+?) ?[)\]]", text):
        unit = None if match[2] == "1" else UNITS.get(match[2], match[2])
        text = text.replace(match[0], match[1])
    elif (match := re.fullmatch(r"(.+?)(?: in |[ ,/_]+)([^ ,/_]+)", text)) and match[2] in UNITS:
        text, unit = match[1], UNITS[match[2]]
    elif "%" in text:
        unit = "%"
    word = re.sub(r"[^\w±+-]|_|(?<=\w)-(?=\w)", "", text)
    unsigned_role, _ = _ROLES.get(word.strip("+-"), (None, 0))
    if word not in _ROLES and unsigned_role in ("upper", "lower"):
        return ("plus" if "+" in word else "minus"), 0, unit  # "Lower Tol (-)" holds magnitudes
    role, rank = _ROLES.get(word, (None, 0))
    return role, rank, unit


def is_header(cells: list[str]) -> bool:
    """A row of headings names a size and its tolerance, and holds no numbers as a goal row does."""
    roles = {meaning(cell)[0] for cell in cells[:1000] if cell}
    spread = roles & {"tol", "plus", "minus", "upper", "lower"}
    sized = {"min", "max"} <= roles or (spread and roles & {"nominal", "name"})
    numbers = sum(bool(re.fullmatch(r"[-+±]?[\d.,]+", cell)) for cell in cells)
    return bool(sized) and numbers < 2


def completeness(cells: list[str]) -> int:
    return len({meaning(cell)[0] for cell in cells} - {None})
