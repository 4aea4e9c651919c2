"""The checks that take only a few short runs, made before a comparison."""

import contextlib
import copy
from dataclasses import dataclass

from workbench.conformance.checks import BUDGET, CHECKS, NotApplicable, Subject
from workbench.conformance.feedback import feedback_used
from workbench.conformance.trials import Fault, trial
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.searching.spending import feedback_of

#: Without these, 30 runs are not 30 independent samples.
_QUICK = ("same-seed", "state-between-runs")


@dataclass(frozen=True)
class QuickCheck:
    #: The explanation of each check that failed, by its name.
    failures: dict[str, str]
    #: What the method uses: "points" or "fitness". None where that makes no difference.
    feedback: str | None


def quick_check(algorithm: Algorithm, problem: Problem) -> QuickCheck:
    """Raises `InputError` for a method that cannot finish one run."""
    try:
        subject = Subject.of(copy.deepcopy(algorithm), problem)
    except Fault as fault:
        raise InputError(f"{algorithm.name} cannot run: {fault}") from fault
    failures, feedback = {}, None
    for name in _QUICK:
        try:
            with contextlib.suppress(NotApplicable):
                CHECKS[name](subject)
        except Fault as fault:
            failures[name] = str(fault)
    with contextlib.suppress(Fault):
        feedback = None if algorithm.analytical else feedback_used(subject)
    return QuickCheck(failures, feedback)


def takes_repaired_points(algorithm: Algorithm, problem: Problem) -> bool:
    """False only for a method whose runs would be recorded as having got the fitness alone."""
    if algorithm.analytical or algorithm.finds_fronts or algorithm.skip_reason(problem):
        return True
    try:
        task = trial(algorithm, problem, BUDGET).task
    except Fault as fault:
        raise InputError(f"{algorithm.name} cannot run: {fault}") from fault
    return feedback_of(task.repaired_points_given, task.evaluations) != "fitness"
