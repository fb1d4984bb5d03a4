"""The table reader. The three workbooks were written by xlwt, odfpy and XlsxWriter."""

import io
import sys
import zipfile

import openpyxl
import pytest
from cases import ROOT

from uncertain.formats.tables.cells import Numbers, Uncalculated
from uncertain.formats.tables.reader import one_of, read_tables

KINDS = ["xls", "ods", "xlsx"]


def read_table(*arguments, **options):
    return one_of(read_tables(*arguments, **options))


def workbook(kind):
    return (ROOT / f"tests/fixtures/readings/workbook.{kind}").read_bytes()


def edited(data, *replacements):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for before, after in replacements:
                content = content.replace(before, after)
            new.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_workbook_tells_the_same(kind):
    table, odd = read_tables(workbook(kind), "book", None, 100)
    assert (table.name, odd.name) == ("Maße", "odd")
    assert (table.merged, table.hidden_columns) == ([(1, 0, 1, 1)], [1])
    assert [(r.number, r.cells) for r in table.rows() if r.hidden] == [(4, [1.75, 2.5, 7.25])]
    number, formula, *rest = odd.head()[0].cells
    assert (number, rest) == (20, ["5%", "2%", "#VALUE!"])
    assert isinstance(formula, Uncalculated)
    with pytest.raises(ValueError, match="no calculated value.*recalculate"):
        Numbers([], None).read(formula)


@pytest.mark.parametrize(
    ("formula", "is_flagged", "is_believed"),
    [
        ("=A1*0.01", False, False),
        ("=SUM(A1:C1)/2", False, False),
        ("=A1-B1-C1", False, True),  # 0.3 - 0.1 - 0.2 is not quite 0 in floats
        ("=A1-B1-C1", True, True),
        ("=ROUND(A1,0)", False, True),
        ("=ROUND(A1,0)", True, False),
    ],
)
def test_a_stored_zero(formula, is_flagged, is_believed):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append([0.3, 0.1, 0.2, formula])
    book.calculation.fullCalcOnLoad = is_flagged
    book.save(file)
    data = edited(file.getvalue(), (b"<v />", b"<v>0</v>"), (b"<v></v>", b"<v>0</v>"))
    assert read_table(data, "book", None, 9).head()[0].cells[3] == (0 if is_believed else formula)


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_workbook_is_refused(kind):
    with pytest.raises(ValueError, match="^book .*save it"):
        read_table(workbook(kind)[:1200], "book", None, 100)


def test_repeated_rows_count_towards_the_limit():
    hidden = b'<table:table-row table:visibility="collapse"'
    data = edited(workbook("ods"), (hidden, hidden + b' table:number-rows-repeated="900000000"'))
    with pytest.raises(ValueError, match="limit of 100 rows"):
        read_table(data, "book", None, 100)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r"\[xlsx\]"):
        read_table(workbook("xls"), "book", None, 100)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Größe,Maß ±,µm", "cp1252"),
        ("Épaisseur,Côté,Año", "cp1252"),
        ("壳体,传动轴,垫片", "gbk"),
        ("长度", "gbk"),
        ("ハウジング,シャフト,長さ", "cp932"),
        ("Корпус,Длина,Прокладка", "cp1251"),
    ],
)
def test_code_pages(names, encoding):
    data = f"{names}\n1.5,2.5,3.5\n".encode(encoding)
    guessed, told = (read_table(data, "f", None, 9, encoding=e) for e in (None, encoding))
    assert guessed.head()[0].cells == told.head()[0].cells == names.split(",")
    assert "--encoding" in guessed.notes[0] and not told.notes


@pytest.mark.parametrize(("encoding", "message"), [("utf-8", "row 2.*not utf-8"), ("x", "known")])
def test_a_wrong_encoding_is_refused(encoding, message):
    with pytest.raises(ValueError, match=message):
        read_table(b"a\n\xe4", "f", None, 9, encoding=encoding)


def test_a_separator_is_dropped_only_on_proof():
    assert Numbers(["1,234,567"], "\t").read("1,250") == 1250
    assert Numbers(["1.234,5"], ";").read("1.250") == 1250
    assert Numbers(["0,5"], "\t").read("1,250") == 1.25
    for cells, text in [(["0.5"], "1,250"), ([], "1,250"), (["0,5"], "1.250"), ([], "4.995,")]:
        with pytest.raises(ValueError, match="could be|not a number"):
            Numbers(cells, "\t").read(text)
