import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

import uncertain as un

VALUES = [[1.5, -2.25], [0.003, 40.0], [7.125, 0.5]]
NAMED = {
    "csv": "a,b\n1.5,-2.25\n3e-3,40\n7.125,0.5\n",
    "R write.table": '"a" "b"\n"1" 1.5 -2.25\n"2" 0.003 40\n"3" 7.125 0.5\n',
    "R write.csv": '"","a","b"\n"1",1.5,-2.25\n"2",0.003,40\n"3",7.125,0.5\n',
    "R write.csv2": '"";"a";"b"\n"1";1,5;-2,25\n"2";0,003;40\n"3";7,125;0,5\n',
    "R with words": "a\tb\nfirst\t1.5\t-2.25\nsecond\t0.003\t40\nthird\t7.125\t0.5\n",
    "NumPy": "# run of 3 draws\n# a b\n1.5e+00 -2.25e+00\n3.0e-03 4.0e+01 # remark\n"
    "7.125e+00 5e-01\n",
    "title": "Run 7\r\n\r\na,b,\r\n1.5,−2.25,\r\n,,\r\n0.003,40,\r\n7.125,0.5,\r\n",
    "indented": ",a,b\n,1.5,-2.25\n,0.003,40\n,7.125,0.5\n",
}
UNNAMED = {
    "MATLAB": "% saved\n   1.5000000e+00  -2.2500000e+00\n   3.0000000e-03   4.0e+01\n"
    "   7.125   0.5\n",
    "decimal commas": "1,5 -2,25\n0,003 40\n7,125 0,5",
    "pandas": ",0,1\n0,1.5,-2.25\n1,0.003,40.0\n2,7.125,0.5\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", NAMED | UNNAMED)
def test_text(name, encoding, write):
    samples = un.read_samples(write((NAMED | UNNAMED)[name], encoding=encoding))
    assert samples.values.tolist() == VALUES
    assert samples.names == (["a", "b"] if name in NAMED else ["x1", "x2"]) or name == "pandas"


def test_npy_and_xlsx(tmp_path):
    np.save(tmp_path / "a.npy", VALUES)
    pd.DataFrame(VALUES, columns=["a", "b"]).to_excel(tmp_path / "a.xlsx")
    assert un.read_samples(tmp_path / "a.npy").values.tolist() == VALUES
    sheet = un.read_samples(tmp_path / "a.xlsx")
    assert (sheet.values.tolist(), sheet.names) == (VALUES, ["a", "b"])
    np.save(tmp_path / "objects.npy", np.array([{}]))
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    for name in ("objects.npy", "empty.xlsx"):
        with pytest.raises(ValueError, match="numbers"):
            un.read_samples(tmp_path / name)


def test_a_column_of_remarks_is_left_out(write):
    with pytest.warns(un.UncertaintyWarning, match="'note'"):
        samples = un.read_samples(write("a,b,note\n1.5,2,checked\n3,4,\n"))
    assert (samples.names, samples.values.tolist()) == (["a", "b"], [[1.5, 2], [3, 4]])


def test_one_column(write):
    assert un.read_samples(write("x\n1.5\n2\n")).values.tolist() == [[1.5], [2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1.5,2\n3\n4,5\n", "row 3.*cells"),
        ("1.5 2\n3 4 5\n6 7\n", "row 2.*cells"),
        ("a,b\n1.5,NA\n3,4\n", "row 2, column 'b'.*missing"),
        ("nan 2.5\n3 4\n", "row 1.*missing"),
        ("a,b\n1.5,2\n#N/A,4\n", "row 3, column 'a'.*missing"),
        ("a,b\n1.5,2\n#DIV/0!,4\n", "row 3, column 'a'.*not a number"),
        ("a,b\n1.5,2\n3,x\n", "row 3, column 'b'.*not a number"),
        ("a,b,c\n1.5,2\n3,4\n", "row 1.*3 names for 2"),
        ("1,5\n2,25\n", "decimal commas"),
        ("0.5 oops\n0.7 0.8\n", "row 1, column '2'.*not a number"),
        ("a b\nx 1.5 2\na b\ny 3 4\n", "row 3"),
        pytest.param("1.5 " * 2000, "transposed", id="wide"),
        ("", "no rows"),
    ],
)
def test_faults_are_named(text, message, write):
    with pytest.raises(ValueError, match=message):
        un.read_samples(write(text))


@pytest.mark.filterwarnings("ignore::uncertain.UncertaintyWarning")
def test_fuzzed_files_are_read_or_refused(write):
    rng, read = random.Random(0), 0
    for _ in range(1500):
        data = bytearray(rng.choice(list((NAMED | UNNAMED).values())).encode())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 6)] = rng.choice(
                [b"", *[bytes([c]) for c in b',;"\n\t #%e9.\0\xff']]
            )
        try:
            samples = un.read_samples(write(bytes(data)))
        except ValueError as error:
            assert "table.csv" in str(error)
        else:
            read += 1
            assert np.isfinite(samples.values).all() and samples.values.shape[1] == len(
                samples.names
            )
    assert read > 100


def test_a_lack_of_memory_is_no_fault_of_the_file(tmp_path, monkeypatch):
    def exhausted(*args, **options):
        raise MemoryError

    np.save(tmp_path / "good.npy", np.ones((3, 2)))
    openpyxl.Workbook().save(tmp_path / "good.xlsx")
    monkeypatch.setattr(np, "load", exhausted)
    monkeypatch.setattr(openpyxl, "load_workbook", exhausted)
    for name in ("good.npy", "good.xlsx"):
        with pytest.raises(MemoryError):
            un.read_samples(tmp_path / name)
