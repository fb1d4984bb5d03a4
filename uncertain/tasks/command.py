"""The `uncertain` command."""

import argparse
import dataclasses
import io
import json
import math
import os
import re
import subprocess
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, cast

from ..base import checks
from ..base.files import write_atomically
from ..formats import Report
from ..formats.reports import cell
from .audit.report import AuditReport
from .audit.running import audit
from .calculator import calculate
from .joints.joint import Joint
from .joints.samples import read_samples
from .joints.summary import summarize
from .metrology.certificate import certificate
from .metrology.sheet import read_budget_sheet
from .plots import plot
from .tolerancing.allocation import allocate
from .tolerancing.report import PPM, Stackup, Stackups
from .tolerancing.sheet import read_stackup, read_stackups, sheets_of
from .tolerancing.stackups import stackup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TOO_MANY_REJECTS = 3  # an exit code: 1 is an error, and 2 a wrong call


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"uncertain: error: {cell(message)} (see --help)\n")


def limit(text: str) -> float:
    return checks.finite("limit", float(text.replace("−", "-")))


def rate(text: str) -> float:
    return checks.non_negative("rate", float(text))


def probability(text: str) -> float:
    """0.95, 95% or 95"""
    number = float(text.removesuffix("%"))
    return checks.probability("p", number / 100 if text.endswith("%") or number >= 50 else number)


def role(text: str) -> tuple[str, str]:
    name, heading = text.split("=", 1)
    return name.strip(), heading.strip()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="uncertain", description="Compute with measured numbers.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    stack = commands.add_parser(
        "stackup", help="report the tolerance stack-up in a text file or a workbook"
    )
    for side in ("lower", "upper"):
        meaning = f"{side} limit of the closing dimension"
        stack.add_argument(f"--{side}", type=limit, metavar="X", help=meaning)
    flag: dict[str, Any] = {"action": "store_true"}
    stack.add_argument("--all", help="report every stack of a workbook", **flag)
    meaning = f"exit with {TOO_MANY_REJECTS} if the reject rate is higher"
    stack.add_argument("--max-ppm", type=rate, metavar="N", help=meaning)
    meaning = "find the cheapest tolerances that meet --max-ppm, or else the worst case"
    stack.add_argument("--allocate", help=meaning, **flag)
    meaning = "what a column holds, such as tolerance=T or ignore=Weight; may be repeated"
    stack.add_argument("--column", action="append", type=role, metavar="ROLE=HEADING", help=meaning)
    draws = commands.add_parser(
        "summarize", help="describe the readings or draws in a text, workbook or NPY file"
    )
    meaning = "a column to read, by its heading or number; may be repeated"
    draws.add_argument("--column", action="append", metavar="HEADING", help=meaning)
    sheet = commands.add_parser(
        "budget",
        help="check the uncertainty budget in a text file or a workbook, and state its result",
    )
    sheet.add_argument("--model", metavar="F", help="a formula of the rows' symbols, such as V^2/R")
    meaning = "the coverage probability; 0.95 by default"
    sheet.add_argument("--p", type=probability, default=0.95, metavar="P", help=meaning)
    for command, run in ((stack, _stackup), (draws, _summarize), (sheet, _budget)):
        command.add_argument("file", metavar="FILE")
        command.add_argument("--sheet", metavar="S", help="the sheet of a workbook, by name")
        command.add_argument("--encoding", metavar="E", help="of a text file, such as gbk")
        command.add_argument("--json", help="print JSON in place of the report", **flag)
        command.add_argument("--report", metavar="OUT.html", help="also save the report as a page")
        command.add_argument("--plot", metavar="OUT.png", help="also save a picture")
        command.set_defaults(run=run)
    calc = commands.add_parser(
        "calc", help="work out a formula, such as '(12.0 ± 0.3) * sin(0.50(1))'"
    )
    calc.add_argument("expression", nargs="+", metavar="EXPRESSION")
    calc.add_argument("--format", default="", metavar="SPEC", help="of the result, such as .2uS")
    calc.set_defaults(run=_calc, json=False, plot=None, report=None)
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


class _Outcome(NamedTuple):
    report: Report | str
    data: object = None  # for --json
    picture: Callable[[], "Figure"] | None = None
    exit_code: int = 0


def _stackup(options: argparse.Namespace) -> _Outcome:
    reading: dict[str, Any] = {"columns": _by_role(options.column), "encoding": options.encoding}
    if options.all and (options.sheet is not None or options.allocate):
        raise ValueError("--all goes with neither --sheet nor --allocate")
    if options.all:
        closings = read_stackups(options.file, **reading)
    else:
        closings = {"": read_stackup(options.file, options.sheet, **reading)}
    limits = options.lower, options.upper
    reports = {name: stackup(closing, *limits) for name, closing in closings.items()}
    data = [_stackup_data(report) for report in reports.values()]
    if options.allocate:
        found = allocate(closings[""], *limits, ppm=options.max_ppm or None)
        data[0]["allocation"] = found
        return _Outcome(found, data[0], lambda: _figure([found._check]))
    code = 0
    if options.max_ppm is not None:
        if unlimited := [name for name, report in reports.items() if report.cpk is None]:
            where = f"the sheet {unlimited[0]!r}" if options.all else "the sheet"
            raise ValueError(
                f"--max-ppm needs a limit, and {where} has none: give --lower or --upper"
            )
        code = TOO_MANY_REJECTS * any(r.reject_ppm > options.max_ppm for r in reports.values())
    picture = partial(_figure, list(reports.values()))
    if options.all:
        stacks = [{"sheet": name} | each for name, each in zip(reports, data)]
        return _Outcome(Stackups(reports), {"stacks": stacks}, picture, code)
    return _Outcome(reports[""], data[0], picture, code)


def _by_role(pairs: list[tuple[str, str]] | None) -> dict[str, Any] | None:
    found: dict[str, list[str]] = {}
    for name, heading in pairs or ():
        found.setdefault(name, []).append(heading)
    return {name: each if len(each) > 1 else each[0] for name, each in found.items()} or None


def _stackup_data(report: Stackup) -> dict[str, object]:
    (sheet,) = sheets_of(report._quantity)
    return _plain(report) | {
        "title": sheet.title,
        "unit": sheet.unit,
        "formula": sheet.formula,
        "worst_case_within": report._is_within(report.worst_case),
        "rss_within": report._is_within(report.rss),
        "yield": None if report.cpk is None else 1 - report.reject_ppm / PPM,
        "rows": [dimension._asdict() for dimension in sheet.dimensions],
        "skipped": [{"row": row, "reason": reason} for row, reason in sheet.skipped],
        "unused_columns": sheet.unused_columns,
    }


def _summarize(options: argparse.Namespace) -> _Outcome:
    samples = read_samples(
        options.file, options.sheet, columns=options.column, encoding=options.encoding
    )
    report = summarize(samples)
    if options.plot and report.normality is None:
        raise ValueError(f"--plot needs a fitted law, but {report._why_no_law}")
    return _Outcome(report, report, lambda: _figure([Joint.from_samples(samples)]))


def _budget(options: argparse.Namespace) -> _Outcome:
    sheet = read_budget_sheet(options.file, options.sheet, options.model, options.encoding)
    report = certificate(sheet, options.p)
    data = _plain(report.budget) | _plain(report.check)
    data |= {"statement": report.budget.statement, "warnings": sheet.notes}
    data |= {"title": sheet.title, "model": sheet.model, "unit": sheet.unit or None}
    return _Outcome(report, data, lambda: _figure([sheet.y, report.budget]))


def _calc(options: argparse.Namespace) -> _Outcome:
    return _Outcome(calculate(" ".join(options.expression).strip(), options.format))


def _figure(things: Sequence[Any]) -> "Figure":
    checks.optional("matplotlib", "plot").use("agg")
    if len(things) == 1:
        return cast("Figure", plot(things[0]).figure)
    figures = checks.optional("matplotlib.figure", "plot")
    figure = figures.Figure((10, 3.6 * len(things)), layout="constrained")
    for thing, ax in zip(things, figure.subplots(len(things))):
        plot(thing, ax)
    return figure


def _save(outcome: _Outcome, options: argparse.Namespace) -> None:
    for flag, target in (("--plot", options.plot), ("--report", options.report)):
        if target and Path(target).exists() and Path(target).samefile(options.file):
            raise ValueError(f"{flag} would overwrite the input file")
    if options.plot and outcome.picture:
        picture = io.BytesIO()
        outcome.picture().savefig(picture, format=Path(options.plot).suffix[1:] or "png", dpi=130)
        write_atomically(options.plot, picture.getvalue())
    if options.report and isinstance(outcome.report, Report):
        outcome.report.to_html(options.report)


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


def _with_minus_signs_kept(arguments: Sequence[str]) -> list[str]:
    """argparse takes -1e-3 for an option unless it is written --lower=-1e-3, or after a space."""
    joined: list[str] = []
    for argument in arguments:
        if re.match(r"-(?!-|h$)", argument) and joined:
            if joined[-1] in ("--lower", "--upper", "--model", "--format"):
                argument = f"{joined.pop()}={argument}"
            elif joined[0] == "calc":
                argument = " " + argument
        joined.append(argument)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    options = _parser().parse_args(
        given if given[:1] == ["audit"] else _with_minus_signs_kept(given)
    )
    if options.run is _audit:
        if arguments is None:
            return _audit(options)
        # An audit takes over its process, and this one is the caller's.
        return subprocess.call([sys.executable, "-m", "uncertain", *given])
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default", UserWarning)
            _save(outcome := options.run(options), options)
        for warning in caught:
            print(f"uncertain: warning: {cell(warning.message)}", file=sys.stderr)
        text = json.dumps(_plain(outcome.data), indent=2) if options.json else str(outcome.report)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:  # as after `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError, ImportError) as error:
        return _complain(error)
    return outcome.exit_code
