import json

import numpy as np
import pytest
from cases import ROOT, PressureBalance, run_python
from pytest import approx

from uncertain.tasks.command import main

MOTOR = str(ROOT / "examples" / "motor.csv")


def test_stackup(capsys, tmp_path):
    picture = tmp_path / "out.png"
    assert main(["stackup", MOTOR, "--lower", "-1e-9", "--json", "--plot", str(picture)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["reject_ppm"], report["cp"], len(report["rows"])) == (
        approx(0.63, abs=0.01),
        None,
        11,
    )
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "Worst case" in run_python("-m", "uncertain", "stackup", MOTOR).stdout


def test_summarize(capsys, tmp_path):
    draws, path = PressureBalance.draws(1000, seed=0), str(tmp_path / "draws.txt")
    np.savetxt(path, draws, header="a b c")
    assert main(["summarize", path, "--json", "--plot", str(tmp_path / "out.png")]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["names"], summary["is_normal"]) == (["a", "b", "c"], False)
    assert np.array(summary["correlation"]) == approx(np.corrcoef(draws.T))
    assert main(["summarize", path]) == 0 and "not normal" in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments",
    [
        ["stackup", "missing.csv"],
        ["stackup", __file__],
        ["stackup", MOTOR, "--lower", "2", "--upper", "1"],
        ["stackup", MOTOR, "--lower", "low"],
        ["stackup", MOTOR, "--plot", "missing/out.png"],
        ["stackup", MOTOR, "--plot", MOTOR],
        ["summarize", "missing.csv"],
        [],
    ],
)
def test_an_error_is_one_line(arguments, capsys):
    with pytest.raises(SystemExit) as stopped:
        raise SystemExit(main(arguments))
    printed = capsys.readouterr()
    assert stopped.value.code != 0 and not printed.out
    assert printed.err.startswith("uncertain: error: ") and printed.err.count("\n") == 1
