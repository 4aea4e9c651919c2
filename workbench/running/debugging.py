"""Debuggers. One can stop a search only in the process that has the user's terminal."""

import os
import sys

from workbench.records.runs import Result


class BreakpointReached(BaseException):
    """Ends a run in a worker. It is no `Exception`, so that `except Exception` lets it pass."""


def refuse_breakpoints() -> None:
    def refuse(*_: object, **__: object) -> None:
        raise BreakpointReached("a worker has no terminal to stop in; use `workbench solve`")

    if os.environ.get("PYTHONBREAKPOINT") != "0":
        sys.breakpointhook = refuse


def reached_breakpoint(result: Result) -> bool:
    """`pdb.set_trace()` finds no input in a worker, and quits."""
    return (result.reason or "").startswith((f"{BreakpointReached.__name__}:", "BdbQuit"))


def is_debugger_attached() -> bool:
    """pydevd is the debugger of VS Code and of PyCharm."""
    tracer = sys.gettrace()
    is_coverage = "coverage" in f"{type(tracer).__module__} {getattr(tracer, '__module__', '')}"
    return "pydevd" in sys.modules or (tracer is not None and not is_coverage)
