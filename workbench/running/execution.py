"""Runs one job to its result, whatever the plugin does. This is what a worker calls."""

import contextlib
import faulthandler
import os
import pickle
import sys
from bdb import BdbQuit
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, Literal

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.problem import Problem
from workbench.dependencies.imported import running
from workbench.dependencies.reads import to_text
from workbench.dependencies.watching import Watch
from workbench.records.runs import Details, Pair, Result
from workbench.running.tracebacks import users_traceback
from workbench.searching.goal import Outcome
from workbench.searching.search import search
from workbench.searching.stopwatch import Stopwatch

#: How much of a run must be watched.
UserCode = Literal["none", "loaded", "imports late"]
#: The fields that a `Result` takes from the `Outcome` of its search, and from its `Assessment`.
_OF_SEARCH = (
    *("evaluations", "seconds", "cpu_seconds", "hypervolume", "igd_plus"),
    *("feedback", "ignored_start"),
)
_OF_CHECK = ("objective", "cost", "emission", "loss", "violation", "allowance")


class BreakpointReached(BaseException):
    """Ends a run in a worker. It is no `Exception`, so that `except Exception` lets it pass."""


def _refuse_breakpoint(*_: object, **__: object) -> None:
    raise BreakpointReached("a worker has no terminal to stop in; use `workbench solve`")


def execute(
    pair: Pair, seed: int, load: Callable[[], tuple[Problem, Algorithm]], user_code: UserCode
) -> Result:
    """The result lists what the user's code has read."""
    if user_code == "none":
        return _attempt(pair, seed, load)
    watch = Watch()
    with running(watch, user_code == "imports late"), watch:
        result = _attempt(pair, seed, load)
    return replace(result, reads=to_text(watch.reads))


def _attempt(pair: Pair, seed: int, load: Callable[[], tuple[Problem, Algorithm]]) -> Result:
    try:
        found = search(*load(), pair.budget, seed, pair.settings, fingerprint=pair.fingerprint)
        return _result(pair, seed, found)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a plugin's sys.exit() too
        reason, trace = f"{type(error).__name__}: {error}", users_traceback(error)
        # `pdb.set_trace()` finds no input in a worker, and quits.
        stopped = isinstance(error, BreakpointReached | BdbQuit)
        return Result(pair, seed, "failed", reason=reason, traceback=trace, at_breakpoint=stopped)


def _result(pair: Pair, seed: int, outcome: Outcome) -> Result:
    found = outcome.assessment
    figures: dict[str, Any] = {name: getattr(outcome, name) for name in _OF_SEARCH}
    figures |= {n: float(value) for n in _OF_CHECK if (value := getattr(found, n)) is not None}
    hourly, supply = dict(found.hourly), dict(found.supply)
    details = Details(outcome.schedule, outcome.curve, hourly, supply, outcome.files)
    return Result(pair, seed, "finished", feasible=found.feasible, details=details, **figures)


class _Deadline(Stopwatch):
    """Ends the process at the limit, even inside compiled code, and logs where it was."""

    def __init__(self, limit: float, log: IO[str]) -> None:
        super().__init__()
        self._limit, self._log = limit, log

    def resume(self) -> None:
        super().resume()
        left = max(self._limit - self.seconds, 1e-3)
        faulthandler.dump_traceback_later(left, exit=True, file=self._log)

    def pause(self) -> None:
        faulthandler.cancel_dump_traceback_later()
        super().pause()


@dataclass(frozen=True)
class Job:
    pair: Pair
    seed: int
    #: The problem and the algorithm, pickled. Each run unpacks its own, so none sees another's.
    pickled: bytes
    time_limit: float | None = None
    with_details: bool = True
    user_code: UserCode = "imports late"


def execute_in_worker(job: Job, crash_log: Path) -> Result:
    """If the process dies, `crash_log` says where."""
    with crash_log.open("w", encoding="utf-8") as log:
        faulthandler.enable(log)
        if os.environ.get("PYTHONBREAKPOINT") != "0":
            sys.breakpointhook = _refuse_breakpoint
        try:
            with _Deadline(job.time_limit, log) if job.time_limit else contextlib.nullcontext():
                result = execute(
                    job.pair, job.seed, lambda: pickle.loads(job.pickled), job.user_code
                )
            return result if job.with_details else replace(result, details=None)
        except KeyboardInterrupt as error:  # workers ignore Ctrl-C, so the plugin raised it
            trace = users_traceback(error)
            return Result(job.pair, job.seed, "failed", reason="KeyboardInterrupt", traceback=trace)
        finally:
            faulthandler.disable()
