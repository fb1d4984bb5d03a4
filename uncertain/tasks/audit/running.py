"""Run a script as `python SCRIPT` does, and report when the process ends."""

import atexit
import builtins
import contextlib
import importlib
import os
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

from . import alias
from .explaining import report_on
from .record import RECORD
from .report import AuditReport
from .watching import watch

# SciPy and joblib load these, which Python refuses to do once it has begun to shut down.
_LOADED_EARLY = ("concurrent.futures.thread", "concurrent.futures.process")
_INTERRUPTED = 130  # as a shell reports Ctrl-C
_FAILED = (
    "The script stopped with an error, so the audit covers only what came before. If it runs with "
    'uncertainties, see the departures in "Coming from uncertainties" (docs/migration.md).'
)


def audit(
    script: str,
    arguments: Sequence[str],
    deliver: Callable[[AuditReport], None],
    with_pictures: bool,
) -> None:
    """Takes over the process. It returns if the script does, and else exits with its code."""
    path, failures = os.path.abspath(script), list[str]()
    source, process = Path(script).read_bytes(), os.getpid()

    def finish() -> None:
        if os.getpid() == process:  # and not a fork of it
            RECORD.close()
            with contextlib.suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
            report = report_on(RECORD, with_pictures)
            report.notes += failures
            deliver(report)

    for name in _LOADED_EARLY:
        importlib.import_module(name)
    alias.install()
    watch()
    atexit.register(finish)  # which runs after the script's threads and its own exit handlers
    main = _as_main(script, path, arguments)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(main))
    except SystemExit:
        raise
    except BaseException as error:
        failures.append(_FAILED)
        own = error.__traceback__ and error.__traceback__.tb_next
        sys.excepthook(type(error), error.with_traceback(own), own)
        sys.exit(_INTERRUPTED if isinstance(error, KeyboardInterrupt) else 1)


def _as_main(script: str, path: str, arguments: Sequence[str]) -> ModuleType:
    main = sys.modules["__main__"] = ModuleType("__main__")
    loader = SourceFileLoader("__main__", path)
    vars(main).update(__file__=path, __cached__=None, __loader__=loader, __builtins__=builtins)
    sys.argv = [script, *arguments]
    if not sys.flags.safe_path:
        sys.path[0] = os.path.dirname(os.path.realpath(path))
    return main
