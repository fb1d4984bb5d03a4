"""The text of a file, in whichever encoding people saved it."""

import codecs
import contextlib
import itertools
import re

from ...base import FilePath

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
CODE_PAGES = ["cp1252", "gbk", "cp932", "big5", "cp949", "cp1251", "cp1250", "cp850", "mac_roman"]
_WESTERN = re.compile(r"[\0-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒ\xa0°±µ²³·×–—‘’“”„«»€£§ºª½¼¾…‰®©™]*")
_RUN_OF_LETTERS = re.compile(r"[À-ÿ]{3}|[°-ÿ]{4}")
_CURE = "name the right one with encoding= or --encoding"


def decode(data: bytes, path: FilePath, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with "\\n" for every line end, and a note if its encoding is a guess."""
    notes = []
    if encoding is not None:
        text = _as_told(data, path, encoding)
    else:
        try:
            text = data.decode(_unicode_form(data))
        except UnicodeDecodeError:
            guess = _code_page(data)
            text = data.decode(guess, "replace")
            notes.append(
                f"the text is not UTF-8, and was read as {guess}; if names look wrong, name the "
                "encoding with encoding= or --encoding"
            )
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise ValueError(
            f"{path} is not readable text, XLSX, XLS or ODS: save it as CSV (UTF-8) or XLSX"
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _as_told(data: bytes, path: FilePath, encoding: str) -> str:
    if not isinstance(encoding, str):
        raise TypeError(f"encoding must be a name such as 'cp1252', not {encoding!r}")
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(
            f"{encoding!r} is no known encoding: give one such as utf-8, cp1252 or gbk"
        ) from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise ValueError(f"{path}, row {row}: the encoding is not {encoding}; {_CURE}") from None


def _unicode_form(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:2000]
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def _code_page(data: bytes) -> str:
    """All of these agree on digits, signs and marks, so a wrong guess changes no number."""
    words = re.finditer(rb"[A-~]{0,20}[\x80-\xff][@-~\x80-\xff]*", data[: 2**22])
    sample = b" ".join(word[0] for word in itertools.islice(words, 500))
    # A few accents are too little for statistics, so the usual case is settled by its letters.
    western = sample.decode("cp1252", "replace")
    if _WESTERN.fullmatch(western) and not _RUN_OF_LETTERS.search(western):
        return "cp1252"
    if _is_common_chinese(sample):
        return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_common_chinese(sample: bytes) -> bool:
    """Whether it keeps to the symbols and the everyday characters of GB 2312."""
    with contextlib.suppress(UnicodeDecodeError):
        sample.decode("gb2312")
        leads = [pair[0] for pair in re.findall(rb"[\x80-\xff].", sample)]
        return sum(lead > 0xD7 for lead in leads) <= len(leads) / 5
    return False
