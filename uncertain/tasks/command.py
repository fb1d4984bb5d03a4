"""The `uncertain` command."""

import argparse
import dataclasses
import io
import json
import math
import re
import subprocess
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, cast

from ..base import checks
from ..base.files import write_atomically
from ..formats import Report
from ..formats.reports import cell
from ..graph import cache_of
from .audit.report import AuditReport
from .audit.running import audit
from .joints.joint import Joint
from .joints.samples import read_samples
from .joints.summary import summarize
from .plots import plot
from .tolerancing.sheet import read_stackup
from .tolerancing.stackups import Stackup, stackup

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"uncertain: error: {cell(message)} (see --help)\n")


def limit(text: str) -> float:
    return checks.finite("limit", float(text.replace("−", "-")))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="uncertain", description="Compute with measured numbers.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    stack = commands.add_parser(
        "stackup", help="report the tolerance stack-up in a CSV, TSV or XLSX file"
    )
    for side in ("lower", "upper"):
        meaning = f"{side} limit of the closing dimension"
        stack.add_argument(f"--{side}", type=limit, metavar="X", help=meaning)
    draws = commands.add_parser(
        "summarize", help="describe the draws in a text, CSV, XLSX or NPY file"
    )
    for command, run in ((stack, _stackup), (draws, _summarize)):
        command.add_argument("file", metavar="FILE")
        command.add_argument("--sheet", metavar="S", help="the sheet of a workbook, by name")
        command.add_argument(
            "--json", action="store_true", help="print JSON in place of the report"
        )
        command.add_argument("--plot", metavar="OUT.png", help="also save a picture")
        command.set_defaults(run=run)
    script = commands.add_parser(
        "audit", help="run a script written for uncertainties, and list the results that mislead"
    )
    script.add_argument("--json", metavar="OUT", help="also write the report to this file")
    script.add_argument(
        "script", nargs=argparse.PARSER, metavar="SCRIPT", help="and after it, its own arguments"
    )
    script.set_defaults(run=_audit)
    return parser


def _complain(problem: object) -> int:
    print(f"uncertain: error: {cell(problem)}", file=sys.stderr)
    return 1


def _audit(options: argparse.Namespace) -> int:
    script, *arguments = options.script[options.script[0] == "--" :]
    if not Path(script).is_file():
        return _complain(f"the script {script} is not a file")
    out = Path(options.json).resolve() if options.json else None  # the script may change folder
    if out and (out.is_dir() or not out.parent.is_dir()):
        return _complain(f"--json needs a file in a folder that exists, not {options.json}")
    if out and out.exists() and out.samefile(script):
        return _complain("--json would overwrite the script")

    def deliver(report: AuditReport) -> None:
        sys.stderr = sys.__stderr__  # the script may have redirected it
        print(report, file=sys.stderr)
        try:
            if out:
                write_atomically(out, json.dumps(_plain(report), indent=2).encode())
        except OSError as error:
            _complain(error)

    audit(script, arguments, deliver)
    return 0


def _stackup(options: argparse.Namespace) -> tuple[Report, dict[str, object]]:
    closing = read_stackup(options.file, options.sheet)
    report, sheet = stackup(closing, options.lower, options.upper), cache_of(closing)["sheet"]
    if options.plot:
        _save_plot(report, options)
    skipped = [{"row": row, "reason": reason} for row, reason in sheet.skipped]
    rows = [dimension._asdict() for dimension in sheet.dimensions]
    return report, {"unit": sheet.unit, "rows": rows, "skipped": skipped}


def _summarize(options: argparse.Namespace) -> tuple[Report, dict[str, object]]:
    samples = read_samples(options.file, options.sheet)
    report = summarize(samples)
    if options.plot:
        _save_plot(Joint.from_samples(samples), options)
    return report, {"is_normal": report.normality.is_normal}


def _save_plot(thing: Stackup | Joint, options: argparse.Namespace) -> None:
    target = Path(options.plot)
    if target.exists() and target.samefile(options.file):
        raise ValueError("--plot would overwrite the input file")
    checks.optional("matplotlib", "plot").use("agg")
    picture = io.BytesIO()
    figure = cast("Figure", plot(thing).figure)
    figure.savefig(picture, format=target.suffix[1:] or "png", dpi=130)
    write_atomically(target, picture.getvalue())


def _plain(value: object) -> Any:
    """As strict JSON has it: null for what is not finite."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _joined_limits(arguments: Sequence[str]) -> list[str]:
    """argparse takes -1e-3 for an option unless it is written --lower=-1e-3."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in ("--lower", "--upper") and re.match(r"-[\d.]", argument):
            argument = f"{joined.pop()}={argument}"
        joined.append(argument)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    options = _parser().parse_args(given if given[:1] == ["audit"] else _joined_limits(given))
    if options.run is _audit:
        if arguments is None:
            return _audit(options)
        # An audit takes over its process, and this one is the caller's.
        return subprocess.call([sys.executable, "-m", "uncertain", *given])
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default", UserWarning)
            report, extras = options.run(options)
        for warning in caught:
            print(f"uncertain: warning: {cell(warning.message)}", file=sys.stderr)
        text = json.dumps(_plain(report) | extras, indent=2) if options.json else str(report)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding))
    except (ValueError, OSError, ImportError) as error:
        return _complain(error)
    return 0
