"""Searches that are watched: every proposed point counts, and a crash or a hang is explained."""

import contextlib
import copy
import hashlib
import inspect
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.arrays import Array
from workbench.contracts.evaluator import BudgetSpent, supervised
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.contracts.task import Task
from workbench.searching.random_streams import generator, global_states, seeded_globals
from workbench.searching.search import goal_of, suited_to
from workbench.searching.spending import feedback_of

#: The evaluations of most trials.
BUDGET = 3_000
#: Seconds of processor time without an evaluation, after which a search counts as hung.
PATIENCE = 30.0


class Fault(Exception):
    """Fails the check that is running. The message explains it."""


class _Hung(BaseException):
    pass


@dataclass(frozen=True)
class Trial:
    #: A digest of every point that was proposed, in order.
    path: str
    task: Task
    #: The states in which the run left the global generators, by module. Only of those it used.
    left_globals: dict[str, bytes]

    @property
    def feedback(self) -> str:
        return feedback_of(self.task.repaired_points_given, self.task.evaluations)


def trial(
    algorithm: Algorithm,
    problem: Problem,
    budget: int,
    seed: int = 1,
    *,
    native: bool = False,
    like: Algorithm | None = None,
    fresh: bool = True,
    feedback: Literal["points", "fitness"] = "points",
    watch: Callable[[Array], None] | None = None,
) -> Trial:
    """Run one search. Unless `fresh`, the algorithm itself is used, with whatever it has kept.

    The goal is that of `like`, if that is given. `watch` sees each batch after its repair.
    """
    settings = Settings(scale="native" if native else "unit", feedback=feedback)
    settings = suited_to(like or algorithm, settings)
    task = goal_of(settings).task(problem, budget, settings)
    proposed, price = hashlib.sha256(), task._price
    where = f"on {problem.name} (budget {budget}, {settings.scale} scale)"
    try:
        with _watchdog() as feed, seeded_globals(seed), np.errstate(all="ignore"):

            def watched(placed: Array, repair: bool) -> tuple[Array, Array]:
                feed()
                proposed.update(placed.tobytes())
                priced = price(placed, repair)
                if watch:
                    watch(placed)
                return priced

            task._price = watched  # type: ignore[method-assign]
            before = global_states()
            with supervised(task), contextlib.suppress(BudgetSpent):
                (copy.deepcopy(algorithm) if fresh else algorithm).search(task, generator(seed))
            used = {name: now for name, now in global_states().items() if now != before[name]}
    except _Hung as error:
        cause = f"it ran for {PATIENCE:g} s without evaluating a point{_line(algorithm, error)}"
        raise Fault(f"{where} {cause}") from None
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{_line(algorithm, error)}"
        raise Fault(f"{where} it raised {cause}") from error
    if not task.evaluations:
        raise Fault(f"{where} it returned without evaluating a point")
    return Trial(proposed.hexdigest(), task, used)


@contextlib.contextmanager
def _watchdog() -> Iterator[Callable[[], object]]:
    """Yields a function that starts the time anew. Only a Unix main thread has such a timer."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield lambda: None
        return

    def bark(*_: object) -> None:
        raise _Hung

    def feed() -> object:
        return signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)

    before = signal.signal(signal.SIGVTALRM, bark)
    try:
        feed()
        yield feed
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def _line(algorithm: Algorithm, error: BaseException) -> str:
    """The last line of the algorithm's own file that was running."""
    code = getattr(inspect.unwrap(type(algorithm).search), "__code__", None)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if code and frame.filename == code.co_filename]
    return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
