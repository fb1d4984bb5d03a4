"""`uncertain audit` beside a plain run of the same script with the uncertainties package."""

import json
import math
import pickle
import re
import textwrap
import time

import numpy as np
import pytest
import uncertainties
from cases import ROOT, run_python
from pytest import approx

import uncertain as un
from uncertain.tasks.audit.culprit import culprit_of
from uncertain.tasks.audit.record import Line, Reading
from uncertain.tasks.command import main

IMPORTS = "from uncertainties import ufloat, umath, unumpy, wrap\n"


@pytest.fixture
def audit(tmp_path, write):
    def run(code, *arguments, compare=True, before="pass"):
        write(IMPORTS + textwrap.dedent(code).lstrip("\n"), "lab.py")
        start = f"import sys; {before}; from uncertain.tasks.command import main; sys.exit(main())"
        command = "audit", "--json", "out.json", "--report", "out.html", "lab.py", *arguments
        ours = run_python("-c", start, *command, cwd=tmp_path)
        if compare:
            theirs = run_python("lab.py", *arguments, cwd=tmp_path)
            assert (ours.stdout, ours.returncode) == (theirs.stdout, theirs.returncode)
            assert ours.stderr.partition("uncertain audit: ")[0] == theirs.stderr
        return json.loads((tmp_path / "out.json").read_text()), ours.stderr

    return run


def test_the_example_and_the_pages_that_show_it(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    assert main(["audit", "--json", str(tmp_path / "o"), "examples/lab_script_before.py"]) == 0
    printed, report = capfd.readouterr(), json.loads((tmp_path / "o").read_text())
    assert (report["results"], [each["line"] for each in report["findings"]]) == (3, [13, 14])
    found, variance = report["findings"][0], 0.12**2
    assert (found["value"], found["u"]) == approx((460, math.hypot(0.2, 0.23)))
    assert found["mean"] == approx(460 * math.exp(-variance / 2), abs=0.05)
    assert found["std"] == approx(460 * (1 - math.exp(-variance)) / 2**0.5, rel=0.02)
    assert found["interval"][0] == approx(460 * math.cos(0.12 * 2.2414), abs=0.3)
    assert found["cause"] == "0+/-0.12, made at examples/lab_script_before.py:11"
    page = (ROOT / "docs" / "migration.md").read_text("utf-8")
    shown = re.search(r"(?s)(    uncertain audit: .*?\n)\nHere", page)
    assert printed.err == textwrap.dedent(shown[1])


def test_the_process_is_the_scripts_own(audit):
    code = """
        import atexit, copy, os, sys, threading, warnings, __main__
        warnings.simplefilter("error", UserWarning); warnings.simplefilter("ignore", FutureWarning)
        plot = normal = "mine"
        from uncertainties import *
        import uncertainties.unumpy.core, uncertainties.unumpy.ulinalg, uncertainties.core
        x = ufloat(2, 0.1)
        print(sys.argv, sys.path[0], __name__, __file__, __main__.x, plot, normal)
        print(uncertainties.__version__, copy.copy(x) - x, umath.floor(x), [1 / x, (x * x).s])
        atexit.register(lambda: print(x**3))
        threading.Timer(0.05, lambda: print(x**2)).start()
        os.chdir("..")
        sys.exit(3)
    """
    report, text = audit(code, "--json", "--lower", "-1", "--", "-h")
    assert (report["results"], report["findings"]) == (6, []) and "None misleads." in text


def test_a_traceback_is_the_scripts_own(audit):
    report, _ = audit("print(ufloat(1, 0.1))\ndef fail():\n    {}[1]\nfail()")
    assert report["results"] == 1 and "stopped with an error" in report["notes"][0]


def test_lmfit_pint_and_pandas(audit):
    report, _ = audit("""
        import lmfit, numpy as np, pandas as pd, pint
        side = (0.1 * pint.UnitRegistry().m).plus_minus(0.2)
        print(f"{side:.2uP}", (side * side).error)
        x, y = np.arange(4.0), np.array([0.5, -0.3, 0.9, 0.6])
        start = lmfit.create_params(a=1, b=0, square={"expr": "a**2"})
        fit = lmfit.minimize(lambda p: p["a"] * x + p["b"] - y, start)
        print(f"{fit.uvars['a'] + fit.uvars['b']:.2u}", fit.params["square"].stderr)
        print(pd.Series(unumpy.uarray([1, np.nan], 0.01)) ** 2)
    """)
    causes = {each["line"]: each["cause"] for each in report["findings"]}
    assert causes.keys() == {4, 7} and causes[4] == "0.1+/-0.2, made at lab.py:3"
    assert causes[7].startswith("0.15+/-")  # the least-squares slope
    assert "from_uncertainties" in report["causes"][0]["changes"][0] and not report["skipped"]


def test_loops_and_arrays_are_summed_up_worst_first(audit):
    code = """
        print(umath.exp(ufloat(0, 0.8, "gain")))
        for i in range(5000):
            str(ufloat(i + 0.1, 1) ** 2)
        a = unumpy.uarray([[50, 0.5], [0.01, float("nan")]], 1)
        unumpy.std_devs(a**2)
    """
    report, text = audit(code, compare=False, before="sys.modules['uncertainties'] = None")
    array, loop, scalar = report["findings"]
    assert (array["line"], array["misleading"], array["index"]) == (6, 2, [1, 0])
    assert array["cause"] == "0.01+/-1, element 2 of those made at lab.py:5"
    assert (loop["line"], loop["results"], loop["value"]) == (4, 5000, approx(0.01))
    assert (scalar["cause"], scalar["mean"]) == ("gain", approx(math.exp(0.32), rel=0.01))
    assert report["checked"] + sum(each["results"] for each in report["skipped"]) == 5005
    assert "Not checked: a long loop is only sampled\n  lab.py:4: " in text


def test_checks_are_short_and_leave_no_trace(audit, tmp_path):
    code = """
        import time, traceback
        def logged(x):
            open("log", "w").write(str(x))
            return x * x
        def slow(x):
            time.sleep(60 * ("finish" in traceback.format_stack()[0]))  # only in the checks
            return x * x
        format(wrap(slow)(ufloat(0.1, 1)))
        wrap(logged)(ufloat(0.1, 1)).s
    """
    started = time.monotonic()
    report, text = audit(code, compare=False)
    assert time.monotonic() - started < 30 and "Nothing was checked." in text
    slow, logged = (each["reason"] for each in report["skipped"])
    assert "too slow" in slow and "writes files" in logged
    assert float((tmp_path / "log").read_text()) == approx(0.1, abs=0.01)


def test_what_differs_from_the_peer_is_said(audit, write):
    write(pickle.dumps(uncertainties.ufloat(1, 0.1)), "old.pickle")
    code = """
        import copy, pickle
        x = ufloat(1, 0.1)
        assert pickle.loads(pickle.dumps(x)).s == copy.deepcopy(x).s == 0.1
        try:
            x.std_dev = 0.2
        except AttributeError:
            pickle.load(open("old.pickle", "rb"))
    """
    report, text = audit(code, compare=False)
    notes = ["4: A number is pickled", "4: A number is deep-copied", "6: uncertain audit cannot"]
    assert all(part in note for part, note in zip([*notes, "error"], report["notes"], strict=True))
    assert "cannot load numbers that the uncertainties package pickled" in text


@pytest.mark.parametrize(
    "arguments", [["missing.py"], ["--report", "lab.py", "lab.py"], ["--json", "no/out", "lab.py"]]
)
def test_a_bad_call_runs_nothing(arguments, write, tmp_path):
    write("print('ran')", "lab.py")
    result = run_python("-m", "uncertain", "audit", *arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)


def test_the_culprit_need_not_have_the_largest_share():
    wide, many = un.ufloat(0, 1, "wide"), un.normal(np.ones(500), 0.01, "many")
    assert culprit_of(wide + un.ufloat(0, 1, "flat") ** 2).name == "flat"
    assert culprit_of(un.ufloat(1, 5, "top") / un.ufloat(1, 0.4, "bottom")).name == "bottom"
    total = np.sum((many - np.eye(500)[321]) ** 2 * (1 + 1e4 * np.eye(500)[321]))
    assert culprit_of(total).name == "many[321]"


@pytest.mark.parametrize(("size", "count", "most"), [(1, 20_000, 513), (200_000, 100, 12)])
def test_a_line_keeps_a_bounded_number_of_results(size, count, most):
    line, a = Line(), un.normal(np.ones(size), 1)
    total = a.sum()
    for i in range(count):
        line.add(Reading(total + float(i), 1.0))
    kept = [reading.node.n - size for (reading,) in line.turns()]
    assert line.results == count and len(kept) <= most and kept[:2] == [count - 1, 0]


def test_arrays_are_ndarrays_of_objects(audit):
    code = """
        import numpy as np, warnings
        warnings.simplefilter("ignore", FutureWarning)
        x, y, plain = ufloat(2, 0.1), ufloat(2.01, 0.3), np.array([1.0, 2.0])
        a, m = unumpy.uarray([3, 1], 0.1), unumpy.umatrix([[2, 0], [0, 4]], 0.125)
        print([type(each) for each in (a, plain * x, x / plain, unumpy.sqrt(a), unumpy.exp(x))])
        print(np.max(a), np.maximum(x, y), np.kron(a, [1, 2]), np.where(plain > 1, x, 0), a > x)
        print(isinstance(m, np.ndarray), repr(m * m), m.I.std_devs, repr(unumpy.nominal_values(m)))
        print(np.ma.array(plain, mask=[0, 1]) * x, unumpy.std_devs([x * y, 1]), np.mean(x))
        a[0] = 1
        a *= 2
        print(repr(a), type(a[0]), repr(unumpy.sqrt(plain)), unumpy.std_devs([]))
    """
    report, _ = audit(code)
    assert report["checked"] == report["results"] > 0


def test_wrap_and_correlated_values_have_the_peers_digits(audit):
    code = """
        import math
        from uncertainties import correlated_values
        def f(p, q=1):
            print(p, q)
            return math.exp(p) / q
        covariance = [[4e-4, 1e-4, 0], [1e-4, 9e-4, 2e-4], [0, 2e-4, 3e-3]]
        a, b, c = correlated_values([1, 2, 3], covariance)
        print([a + b + c, wrap(f)(a, q=b) * c, wrap(f)(ufloat(0, 0.01)), wrap(f, [f])(c)])
    """
    assert audit(code)[0]["checked"] == 4


def test_the_audit_agrees_with_s_and_printing(audit):
    code = """
        print(umath.exp(ufloat(2, 0.5)))
        print(umath.exp(ufloat(2, 0.48)))
        print(1 / ufloat(0.4, 0.08))
    """
    growth, pole = audit(code)[0]["findings"]
    with pytest.warns(un.UnstableMomentsWarning):
        printed = str(1 / un.ufloat(0.4, 0.08))
    assert (pole["line"], pole["std"], pole["quote"]) == (4, None, printed)
    assert growth["line"] == 2 and "median" in pole["quote"]
    assert growth["std"] == approx(math.exp(2.125) * math.sqrt(math.expm1(0.25)), rel=0.01)


def test_one_entry_for_each_cause_and_its_changes_print_its_quotes(audit, tmp_path):
    code = """
        tiny, a = ufloat(1e-5, 1.5e-5, "<b>"), unumpy.uarray([5, 0.1], 0.2)
        square = tiny**2
        print(square)
        u = [each.s for each in [3 * square]]
        u = unumpy.std_devs(a**2)
    """
    report, text = audit(code)
    assert sorted(sorted(cause["lines"]) for cause in report["causes"]) == [
        ["lab.py:4", "lab.py:5"],
        ["lab.py:6"],
    ]
    assert re.search(
        r"real +\(3\.[23]\+/-4\.4\)e-10\n +95 % interval +\(0\.0 to 15\.\d\)e-10", text
    )
    lines = (tmp_path / "lab.py").read_text().splitlines()
    for verb, number, new in set(re.findall(r"(Change|Add before) lab.py:(\d+).*?: (.*)", text)):
        lines[int(number) - 1] = new if verb == "Change" else f"{new}; {lines[int(number) - 1]}"
    printed = run_python("-c", "\n".join(lines)).stdout
    quotes = [finding["quote"] for finding in report["findings"]]
    assert "(3+/-4)e-10" in quotes and all(quote in printed for quote in quotes)
    page = (tmp_path / "out.html").read_text("utf-8")
    assert page.count("<polyline") == page.count("<polygon") == 3
    assert "Caused by &lt;b&gt;" in page and "<b>" not in page


def test_skips_are_grouped_by_their_reason(audit):
    code = """
        gains = {"k": 1.0}
        def f(x):
            return gains["k"] * x * x
        wrap(f)(ufloat(0.1, 1)).s
        wrap(f)(ufloat(0.2, 1)).s
        gains["k"] = 2.0
    """
    _, text = audit(code)
    assert re.search(r"Not checked: .* has changed.*\n  lab.py:5: 1 result\n  lab.py:6: 1", text)


def test_a_helper_line_shows_each_cause_and_the_entry_says_what_will_differ(audit):
    code = """
        import numpy as np, warnings
        warnings.simplefilter("ignore", FutureWarning)
        def show(q):
            print(q)
        show(ufloat(0.1, 0.3, "v") ** 2)
        show(umath.exp(ufloat(1, 0.8, "gain")))
        if isinstance(1, np.ndarray):
            pass
        elif np.max(unumpy.cos(unumpy.uarray([0, 1], 0.2))).s < 1: pass
    """
    report, text = audit(code)
    assert {"v", "gain"} < {cause["cause"] for cause in report["causes"]}
    assert "on 2 lines, from 3 causes" in text and "A library" not in text
    assert "Mind lab.py:10: max went by" in text and "Mind lab.py:8: after the change" in text
    assert "Add before lab.py:8: print(np.max(" in text
