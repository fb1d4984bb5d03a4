"""pandas' own tests of the wrapped methods, with and without the wrappers. Needs hypothesis.

This file is also the pytest plugin that puts the wrappers in place, and keeps a mask alive.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

TESTS = """
frame/test_arithmetic.py frame/test_logical_ops.py frame/test_unary.py frame/test_subclass.py
frame/test_npfuncs.py frame/indexing/test_where.py frame/indexing/test_mask.py
frame/indexing/test_setitem.py series/test_arithmetic.py series/test_logical_ops.py
series/test_unary.py series/test_npfuncs.py series/indexing/test_where.py
series/indexing/test_mask.py series/indexing/test_setitem.py indexing/test_loc.py
indexing/test_chaining_and_caching.py generic/test_finalize.py copy_view/test_array.py
copy_view/test_clip.py copy_view/test_methods.py copy_view/test_chained_assignment_deprecation.py
frame/methods/test_clip.py frame/methods/test_round.py frame/methods/test_transpose.py
frame/methods/test_describe.py frame/methods/test_nlargest.py series/methods/test_clip.py
series/methods/test_describe.py series/methods/test_nlargest.py series/methods/test_case_when.py
plotting/test_backend.py plotting/test_hist_method.py plotting/test_boxplot_method.py
plotting/test_series.py
"""
alive = []


def pytest_configure():
    import uncertain as un

    alive.append(pd.Series(un.normal([0.0], 1)) > 0)
    assert hasattr(pd.Series._cmp_method, "__wrapped__")


def outcomes(*options):
    tests = [Path(pd.__file__).parent / "tests" / name for name in TESTS.split()]
    paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "MPLBACKEND": "agg"}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--junitxml=found.xml"]
        command += ["--no-strict-data-files", *options, *map(str, tests)]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
        cases = ElementTree.parse(Path(folder) / "found.xml").iter("testcase")
    return {
        (case.get("classname"), case.get("name")): case[0].tag if len(case) else "passed"
        for case in cases
    }


if __name__ == "__main__":
    without, within = outcomes(), outcomes("-p", Path(__file__).stem)
    differences = [test for test, outcome in without.items() if within.get(test) != outcome]
    passed = sum(outcome == "passed" for outcome in without.values())
    print(f"pandas {pd.__version__}: {len(without)} tests, of which {passed} pass without wrappers")
    print(f"{len(differences)} end otherwise with them", *differences, sep="\n")
    sys.exit(bool(differences) or not passed)
