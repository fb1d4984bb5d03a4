"""One pipeline for the three kinds of sheet: its options, its cures and its account.

The figures are sums and sums of squares of the cells. LibreOffice wrote the workbooks in shown/.
"""

import hashlib
import io
import json
import math
import shlex
import zipfile

import openpyxl
import pytest
from cases import ROOT
from pytest import approx
from scipy import integrate, stats

import uncertain as un
from uncertain.formats.tables.reader import read_tables
from uncertain.tasks.command import main

FIXTURES = ROOT / "tests" / "fixtures"
COMMANDS = {"budget": "budget", "stack": "stackup", "readings": "summarize"}


def sample(name):
    return next(FIXTURES.glob(f"*/{name}.csv"))


@pytest.fixture
def run(capsys, write):
    """The JSON and what went to stderr, for a sample's name or a file's text."""

    def of(command, source, *options):
        path = write(source) if "\n" in source else sample(source)
        code = main([command, str(path), "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else None, err

    return of


HALF = math.hypot(0.3, 0.5 / math.sqrt(3))
BUDGETS = {
    "states-k": ({"U": 1.0, "k": 2}, ""),
    "states-p": ({"U": 0.5 * 2.5758293, "p": 0.99}, ""),
    "total-in-words": ({"u": 0.5, "unit": "%"}, "is 1.0 %, but ours is 0.5"),
    "remark": ({"u": math.hypot(0.4, 0.12, 0.2)}, ""),
    "estimate-row": ({"value": 25.013, "u": 0.05}, ""),
    "contribution-only": ({"u": math.hypot(0.02, 0.024), "unit": "W"}, ""),
    "product-heading": ({"u": math.hypot(0.02, 0.024)}, ""),
    "two-divisors": ({"u": HALF}, "no distribution"),
    "name-like-a-size": ({"u": HALF}, ""),
    "unknown-heading": ({"u": HALF, "unit": "dB"}, "only column of numbers"),
    "words-in-a-cell": ({"u": 0.5}, "'see run log' is not a number"),
    "worked-cell": ({"u": 0.5}, "'Standard uncertainty' was used"),
    "unit-in-heading": ({"u": 0.5, "unit": "K"}, ""),
    "correlation": ({"u": 0.7}, ""),
}


@pytest.mark.parametrize("name", BUDGETS)
def test_budgets_as_laboratories_keep_them(name, run):
    expected, warning = BUDGETS[name]
    found, err = run("budget", f"budget-{name}")
    assert {key: found[key] for key in expected} == approx(expected)
    assert warning in err and bool(err) == bool(warning)


TWO = "Source,u\na,0.3\nb,0.4\n"


@pytest.mark.parametrize(
    "text",
    [
        "Lähde,Arvo,Jakaja,Epävarmuus\nx,0.6,2,0.3\ny,0.8,2,0.4\n",
        "Lähde,Lämpö,Osuus\nx,7,0.3\ny,9,0.4\nYhteensä,,0.5\n",
        "Source,Value,Divisor,Uncertainty\na,0.6,2,0.3\nb,0.8,2,0.4\n",
        "Source,u,Kerroin,Osuus\na,0.15,2,0.3\nb,0.1,4,0.4\n",
        "Source,u,Sensitivity,Contribution\na,0.3,1,0.3\nb,0.1,dP/dT,0.4\n",
        "Source,Value,Law,Divisor,Contribution\na,0.6,normal,2,0.6\nb,0.8,normal,2,0.8\n",
        "Source,u,Contribution\na,0.3,36\nb,0.4,64\n",
        "No,Source,Comment,u\n1,a,combined with drift,0.3\n2,b,total over a year,0.4\n",
        "Source,Value,Divisor\na,0.6,2\nb,0.8,2\n\nTemperature,23\nHumidity,45\n",
        TWO + "\nTemperature,23\n",
        "Source,u,Last year\na,0.3,0.6\nb,0.4,0.8\nCombined,0.5,1.0\n",
        "Side,Source,u\nReference,a,0.1\nReference,b,0.2\nDUT,a,0.2\nDUT,b,0.4\n",
        "Source,u,,,\na,0.3,,Combined,0.5\nb,0.4,,Humidity,45\n",
        "Source,Scale,Drift\nValue,0.6,0.8\nDivisor,2,2\n",
    ],
)
def test_the_arithmetic_and_the_place_say_what_a_number_is(text, run):
    assert run("budget", text)[0]["u"] == approx(0.5)


@pytest.mark.parametrize(
    "text, options, k",
    [
        ("Budget (k = 3)\nHumidity: 90 %\n" + TWO, [], 3),
        ("Humidity: 90 %\n" + TWO, [], 1.959964),
        ("Spring constant k = 2 N/mm\n" + TWO, [], 1.959964),
        (TWO + "Expanded uncertainty k=3,1.5\n", [], 3),
        (TWO + "Erweiterungsfaktor,2\n", [], 2),
        (TWO + "Expanded uncertainty,1.0\n", [], 2),
        (TWO + "It is stated with a coverage factor k = 3.\n", [], 3),
        (TWO + "U (k=2),1.0\n", ["--p", "99"], 2.575829),
        (TWO + "Level of confidence,99 %\n", ["--k", "3"], 3),
    ],
)
def test_the_coverage_is_the_sheets_unless_it_is_given(text, options, k, run):
    found, err = run("budget", text, *options)
    assert (found["k"], found["U"], err) == (approx(k), approx(k / 2), "")


def test_a_budget_at_a_coverage_factor():
    found = un.budget(un.normal(1, 0.5, dof=9), k=2)
    assert (found.k, found.U, found.p) == approx((2, 1, 1 - 2 * stats.t.sf(2, 9)))
    with pytest.raises(TypeError, match="only one"):
        un.budget(un.normal(1, 0.5), 0.99, k=2)


def test_what_the_interval_really_covers(run, capsys):
    found, _ = run("budget", "budget-few-dof")

    def density(t):
        low, high = stats.norm(0.03 * t, 0.02).cdf([-found["U"], found["U"]])
        return stats.t.pdf(t, 9) * (high - low)

    covered = integrate.quad(density, -50, 50, points=[-3, 0, 3])[0]
    assert found["coverage"]["covered"] == approx(covered, abs=1e-4)
    assert not found["coverage"]["is_short"] and not found["valid"]
    main(["budget", str(sample("budget-few-dof"))])
    out = capsys.readouterr().out
    assert "really covers 94.3 %" in out and "not valid" not in out and "y = " not in out
    few, _ = run("budget", "Source,u,dof\na,1,2\nb,0.1,\n", "--k", "2")
    assert few["coverage"]["is_short"]  # t is 4.3 for two degrees of freedom


@pytest.mark.parametrize(
    "source, points",
    [
        ("budget-points-across", {"10 V": 0.5, "100 V": 3.026549, "1000 V": 30.26549}),
        ("budget-points-in-blocks", {"10 V": 0.5, "100 V": 5}),
        ("budget-points-by-column", {"10 V": 0.5, "100 V": 5}),
        ("Source,u at 1 kg,u at 2 kg\na,0.3,3\nb,0.4,4\n", {"1 kg": 0.5, "2 kg": 5}),
        ("Source,Divisor,1 A,2 A\na,2,0.6,6\nb,1,0.4,4\n", {"1 A": 0.5, "2 A": 5}),
        ("Source,u,Side\na,0.3,in\nb,0.4,in\na,3,out\nb,4,out\n", {"in": 0.5, "out": 5}),
        (f"AC\n{TWO}Combined,0.5\n\nDC\nSource,u\nc,3\nd,4\nCombined,5\n", {"AC": 0.5, "DC": 5}),
    ],
)  # fmt: skip
def test_points_are_never_merged(source, points, run):
    found, _ = run("budget", source, "--all")
    assert {each["point"]: each["u"] for each in found["budgets"]} == approx(points)
    last = [*points][-1]
    assert run("budget", source, "--point", last.upper())[0]["u"] == approx(points[last])
    assert "--all" in run("budget", source)[1]


def test_groups_under_one_total_are_one_budget(run):
    text = "Part,Source,u\nRef 1,a,0.3\nRef 1,b,0.4\nDUT 2,a,0.3\nDUT 2,b,0.4\n,Combined,0.707\n"
    assert run("budget", text)[0]["u"] == approx(0.5**0.5)


@pytest.mark.parametrize(
    "text, u",
    [
        ('Symbol,Source,u\nx1,A,0.3\nx2,B,0.4\n"r(x1, x2) = 0.5"\n', 0.37**0.5),
        ("Quelle;u;Verteilung\nL 1;0,3;Rechteck\nL 2;0,4;Normal\nKorrelation L 1 / L 2;-1\n", 0.1),
        ("Model: y = a - b\nSymbol,Estimate,u\na,3,0.3\nb,1,0.4\nCorrelation,a,b,0.5\n", 0.13**0.5),
    ],
)  # fmt: skip
def test_a_stated_correlation(text, u, run):
    assert run("budget", text)[0]["u"] == approx(u)


SIDES = "Part,Nominal,Tolerance,Side\nCase,30,0.1,outer\nGear,18,0.05,inner\nRing,11.5,0.04,inner\n"


@pytest.mark.parametrize(
    "source, options, nominal, said",
    [
        ("stack-no-directions", "", 59.5, "all rows were added"),
        ("stack-no-directions", "--subtract Gear --subtract collar", 0.5, "subtracted"),
        ("stack-no-directions", "--subtract 2 --skip 3", 12, "subtracted"),
        ("stack-own-words", "--subtract inverse", 26, "subtracted"),
        ("stack-no-nominals", "", 0, "every nominal is 0"),
        ("stack-across", "", 0.4, ""),
        ("stack-across", "--transpose --skip spacer", 15, ""),
        (SIDES, "--subtract inner", 0.5, "subtracted"),
        (SIDES, "--range A1:C3", 48, "all rows were added"),
    ],
)
def test_the_directions_of_a_stack(source, options, nominal, said, run):
    found, err = run("stackup", source, *options.split())
    assert (found["nominal"], err) == (approx(nominal), "") and said in str(found["assumed"])


def test_a_total_under_a_worked_column(run):
    found, err = run("stackup", "stack-wrong-total")
    assert [row["name"] for row in found["rows"]] == ["Lid", "Board"]
    assert "3.9' differs" in err and "3.4 to 3.8" in err


def test_readings(run):
    found, err = run("summarize", "readings-bare-footer")
    assert (found["n"], *found["mean"], *found["std"]) == (
        [25],
        approx(4.988, abs=1e-4),
        approx(0.0889, abs=1e-4),
    )
    assert [each["row"] for each in found["skipped"]] == [28, 29, 30] and "apart" in err
    found, _ = run("summarize", "readings-side-table")
    assert (found["n"], found["mean"][0]) == ([5, 5], approx(2.092))
    found, _ = run("summarize", "x,,,\n1.1,,Mean,1.2\n1.2,,SD,0.1\n1.3,,n,3\n")
    assert (found["names"], found["n"]) == (["x"], [3])
    found, _ = run("summarize", "readings-unequal-columns")
    assert (found["n"], found["dof"], found["mean"]) == ([4, 3], [3, 2], approx([4.015, 4.01]))
    assert "--by Setpoint" in run("summarize", "readings-set-points")[1]
    found, err = run("summarize", "readings-set-points", "--by", "Setpoint")
    assert {g["group"]: g["std"][0] for g in found["groups"]} == approx({"10": 0.01, "50": 0.01})
    found, err = run("summarize", "Time,No,V\n10:00,1,1.1\n10:01,2,1.3\n10:02,3,1.2\n10:03,4,1.2\n")
    assert (found["names"], err, len(found["unused_columns"])) == (["V"], "", 2)


def test_a_long_log_reads_as_its_first_rows_do(write):
    rows = [f"10:{i % 60:02d};{i % 7},{i % 100:02d} V;OK" for i in range(2000)]
    rows[900], rows[1500] = "10:00;OL;ERR", "10:00;-1,5 V;OK"
    with pytest.warns(un.UncertaintyWarning):
        found = un.read_samples(write("\n".join(["t;U;S", *rows, "Mean;3,5 V;"])))
    expected = [-1.5 if i == 1500 else i % 7 + i % 100 / 100 for i in range(2000) if i != 900]
    assert found.values.ravel().tolist() == approx(expected)


@pytest.mark.parametrize(
    "command, source",
    [
        ("stackup", "stack-own-words"),
        ("stackup", "Osa,Mitta,Vara\na,40,0.1\nb,-39,0.1\n"),
        ("stackup", "Name,Nominal,Tolerance\na,1,0.1\nb,2,\n"),
        ("stackup", "Name,Nominal,Tolerance\na,1,0.1\n\nName,Nominal,Tolerance\nb,1,0.1\n"),
        ("stackup", "Name,Nominal,Tolerance,Sigma\na,400,5,3\n"),
        ("stackup", "Name,Nominal,Tolerance,Qty\na,1,0.1,2\n"),
        ("stackup", "Name,Nominal,Tolerance,Side\na,1,0.1,left\nb,1,0.1,right\n"),
        ("stackup", "Name,Nominal,Tolerance,Direction\na,-1,0.1,-1\n"),
        ("stackup", "Name,Nominal,Tolerance,Include\na,1,0.1,maybe\n"),
        ("stackup", "Name,Nominal,Min,Max\na,10,-0.1,0.1\n"),
        ("stackup", "Name,Nominal,Upper Tolerance,Lower Tolerance\na,1,0.2,0.1\n"),
        ("stackup", "Name,Nominal,Tolerance,Tol\na,1,0.1,0.2\n"),
        ("budget", "budget-points-by-column"),
        ("budget", "Source,Value,Law\na,0.6,normal (k=2)\nb,+0.2/-0.8,U-shaped\n"),
        ("budget", "a,0.3\nb,0.4\n"),
        ("budget", "Source,Value,Divisor\na,0.6,2\nb,tbd,2\n"),
        ("budget", "Source,u,dof\na,0.3,many\n"),
        ("budget", "Source,u,Standard uncertainty\na,0.3,0.7\nb,0.4,0.1\n"),
        ("summarize", "1.1,1.2,1.3\n"),
        ("summarize", "a,b\n1.5,NA\n3,4\n2,5\n"),
        ("summarize", "1,5\n2,25\n"),
        ("summarize", "m,Unit\n1.5,V\n1500,mV\n"),
    ],
)
def test_a_refusal_prints_a_command_that_works(command, source, run, capsys):
    found, err = run(command, source)
    assert found is None and err.count("\n") == 1
    assert main(shlex.split(err.rpartition(": uncertain ")[2])) == 0


def test_a_garbled_cell_suggests_the_encoding(write, capsys):
    path = write("Name,Nominal,Tolerance\na,40,±0.1\n", encoding="cp850")
    assert main(["stackup", str(path), "--json"]) == 1
    command = shlex.split(capsys.readouterr().err.rpartition(": uncertain ")[2])
    assert "--encoding" in command and main(command) == 0
    assert json.loads(capsys.readouterr().out)["worst_case"] == approx([39.9, 40.1])


@pytest.mark.parametrize("kind", ["ods", "xls", "xlsx", "strict"])
def test_cells_as_they_are_shown(kind):
    data = (FIXTURES / "shown" / f"shown.{kind.replace('strict', 'xlsx')}").read_bytes()
    data = strict(data) if kind == "strict" else data
    formats, stack, readings, old = read_tables(data, "book", None, 100)
    shown = ["0.3 %", "4000 ppm", "5 µm", "0.2%", 1.5, "1234.5 mV", "1.5e-06 V"]
    assert [row.cells[1] for row in formats.head()[1:]] == shown
    assert [row.filled()[-1].upper() for row in stack.head()[1:]] == [
        "TRUE",
        "TRUE",
        "FALSE",
        "TRUE",
    ]
    assert "row 5: it is struck" in stack.notes[0] and "hidden" in old.notes[0]
    assert [row.number for row in readings.rows() if row.is_computed] == [6]


def strict(data):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for space in (b"spreadsheetml", b"officeDocument"):
                usual = b"http://schemas.openxmlformats.org/" + space + b"/2006/"
                part = part.replace(usual, b"http://purl.oclc.org/ooxml/" + space + b"/")
            new.writestr(name, part)
    return out.getvalue()


def test_a_hidden_sheet_and_a_formula_over_the_column():
    with pytest.warns(un.UncertaintyWarning) as caught:
        assert un.read_stackup(FIXTURES / "shown" / "shown.ods").n == approx(0.4)
        assert len(un.read_samples(FIXTURES / "shown" / "shown.xls", "readings").values) == 4
    assert any("'old' is hidden, and was left out" in str(each.message) for each in caught)


def test_formatted_empty_cells_count_for_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Source", "u"), ("a", 0.3), ("b", 0.4)]:
        book.active.append(row)
    for number in range(4, 3000):
        book.active.cell(number, 2000).number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert un.read_budget(tmp_path / "a.xlsx").s == approx(0.5)


@pytest.mark.parametrize("command, header", [("budget", "Source,u"), ("stackup", "Name,Tolerance")])
def test_one_unreadable_sheet_does_not_stop_the_others(command, header, tmp_path, capsys):
    book = openpyxl.Workbook()
    for name, value in [("bad", "0.1 to 2"), ("good", 0.3)]:
        sheet = book.create_sheet(name)
        for row in [header.split(","), ["x", value]]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert main([command, str(tmp_path / "a.xlsx"), "--all", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert len(found.get("budgets") or found["stacks"]) == 1 and "'bad'" in found["refused"][0]


@pytest.mark.parametrize("name", ["budget-total-in-words", "stack-wrong-total", "readings-logger"])
def test_a_report_names_its_source_and_no_folder(name, tmp_path, capsys):
    path, page = sample(name), tmp_path / "out.html"
    assert main([COMMANDS[name.partition("-")[0]], str(path), "--json", "--report", str(page)]) == 0
    for text in (capsys.readouterr().out, page.read_text(encoding="utf-8")):
        assert hashlib.sha256(path.read_bytes()).hexdigest() in text and un.__version__ in text
        assert path.name in text and str(path.parent) not in text
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"uncertain {un.__version__}\n"


def test_no_output_replaces_what_it_must_not(write, tmp_path, capsys):
    path, locked = write(TWO), tmp_path / "locked.html"
    locked.write_text("kept")
    locked.chmod(0o444)
    for options in (
        ["--report", f"{tmp_path}/nope/../{path.name}"],
        ["--report", f"{tmp_path}/a.png", "--plot", f"{tmp_path}/./a.png"],
        ["--plot", f"{tmp_path}/a.png", "--report", str(locked)],
    ):
        assert main(["budget", str(path), *options]) == 1
    assert (path.read_text(), locked.read_text()) == (TWO, "kept")
    assert not (tmp_path / "a.png").exists()
