"""Runs the conformance checks on one algorithm or problem."""

import contextlib
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from workbench.conformance import spheres
from workbench.conformance.checks import CHECKS, NotApplicable, Subject
from workbench.conformance.findings import OriginPull, feedback_used, origin_pull
from workbench.conformance.problems import PROBLEM_CHECKS
from workbench.conformance.trials import BUDGET, Fault, trial
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Problem
from workbench.files import notebook
from workbench.plugin_loading import load_python_file
from workbench.records.fairness import TO_MAKE_FAIR
from workbench.registry import AlgorithmLike, ProblemLike, Registry

#: Without these, 30 runs are not 30 independent samples.
_QUICK = ("same-seed", "state-between-runs")
_FITNESS_ONLY = (
    "It uses only the fitness, while most built-in methods carry on from the repaired points, "
    f"which can be a large advantage. {TO_MAKE_FAIR}."
)


@dataclass(frozen=True)
class Check:
    name: str
    #: False only for a failure. A check that does not apply has not failed.
    passed: bool
    applies: bool
    explanation: str

    @property
    def outcome(self) -> str:
        return "failed" if not self.passed else "passed" if self.applies else "skipped"


@dataclass(frozen=True)
class Conformance:
    """What `check` returns."""

    #: Empty if a problem was checked by itself.
    algorithm: str
    #: The problem on which the checks ran.
    problem: str
    #: True if no check failed.
    passed: bool
    #: Each check, with its finding.
    checks: tuple[Check, ...]
    #: A finding, never a failure. None where it cannot be measured.
    origin_pull: OriginPull | None
    #: What the method uses: repaired "points", or their "fitness" alone. A finding too.
    feedback: str | None = None
    #: Sentences on what would make a comparison unfair.
    notices: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        rows = [(one.name, one.outcome, one.explanation) for one in self.checks]
        title = self.algorithm or self.problem
        checks = notebook.table(("check", "outcome", "explanation"), rows, title)
        return checks + notebook.paragraphs(self.notices)


def check(
    algorithm: AlgorithmLike | Problem,
    *,
    params: dict[str, Any] | None = None,
    problem: ProblemLike | None = None,
    plugins: Iterable[str | Path] | None = None,
) -> Conformance:
    """Run every conformance check on an algorithm, or on a problem or a file that offers one.

    A method that does not apply to a plain function is checked on `problem`, or else on the first
    listed problem that it applies to.
    """
    registry = Registry(plugins)
    if found := _problem_in(algorithm, registry):
        checks = tuple(_of_problem(name, found) for name in PROBLEM_CHECKS)
        return Conformance("", found.name, all(one.passed for one in checks), checks, None)
    assert not isinstance(algorithm, Problem)
    chosen = registry.algorithm(algorithm, params)
    arena = problem_for(chosen, problem, registry)
    try:
        subject = Subject(chosen, arena)
    except Fault as fault:
        reasons = [str(fault), *["not run, since the first run failed"] * (len(CHECKS) - 1)]
        failed = (Check(name, False, True, why) for name, why in zip(CHECKS, reasons, strict=True))
        return Conformance(chosen.name, arena.name, False, tuple(failed), None)
    checks = tuple(_outcome(name, run, subject) for name, run in CHECKS.items())
    pull = feedback = None
    with contextlib.suppress(Fault):
        feedback = feedback_used(subject.algorithm, arena)
        if subject.takes_any_box and not (chosen.analytical or chosen.finds_fronts):
            pull = origin_pull(subject.algorithm)
    passed = all(one.passed for one in checks)
    notices = (_FITNESS_ONLY,) if feedback == "fitness" else ()
    return Conformance(chosen.name, arena.name, passed, checks, pull, feedback, notices)


class QuickCheck(NamedTuple):
    #: The explanation of each check that failed, by its name.
    failures: dict[str, str]
    #: What the method uses: "points" or "fitness". None where that makes no difference.
    feedback: str | None


def quick_check(algorithm: Algorithm, problem: Problem) -> QuickCheck:
    """The checks that take only a few short runs, for a method that is about to be compared."""
    try:
        subject = Subject(algorithm, problem)
    except Fault as fault:
        raise InputError(f"{algorithm.name} cannot run: {fault}") from fault
    checks, feedback = [_outcome(name, CHECKS[name], subject) for name in _QUICK], None
    with contextlib.suppress(Fault):
        feedback = feedback_used(subject.algorithm, problem)
    return QuickCheck({one.name: one.explanation for one in checks if not one.passed}, feedback)


def takes_repaired_points(algorithm: Algorithm, problem: Problem) -> bool:
    """False only for a method whose runs would be recorded as having got the fitness alone."""
    if algorithm.analytical or algorithm.finds_fronts or algorithm.skip_reason(problem):
        return True
    try:
        return trial(algorithm, problem, BUDGET).feedback == "points"
    except Fault as fault:
        raise InputError(f"{algorithm.name} cannot run: {fault}") from fault


def assert_conforms(
    algorithm: AlgorithmLike | Problem, *, skip: Iterable[str] = (), **options: Any
) -> None:
    """For a test: raise `AssertionError` with each failure. The options are those of `check`."""
    __tracebackhide__ = True
    skipped = {skip} if isinstance(skip, str) else set(skip)
    for name in skipped - CHECKS.keys() - PROBLEM_CHECKS.keys():
        raise InputError(unknown("check", name, CHECKS))
    result = check(algorithm, **options)
    failed = [one for one in result.checks if not one.passed and one.name not in skipped]
    if failed:
        lines = "".join(f"\n  {one.name}: {one.explanation}" for one in failed)
        raise AssertionError(f"{result.algorithm or result.problem} does not conform:{lines}")


def problem_for(algorithm: Algorithm, wanted: ProblemLike | None, registry: Registry) -> Problem:
    def candidates() -> Iterator[Problem]:
        yield spheres.off_centre()
        yield from map(registry.problem, registry.problems)

    reason = None
    for problem in candidates() if wanted is None else [registry.problem(wanted)]:
        if not (reason := algorithm.skip_reason(problem)):
            return problem
    raise InputError(f"{algorithm.name} does not apply: {reason}; give a --problem that suits it")


def _problem_in(wanted: AlgorithmLike | Problem, registry: Registry) -> Problem | None:
    """The problem that is meant, or None if an algorithm is."""
    if not isinstance(wanted, str | Path):
        return wanted if isinstance(wanted, Problem) else None
    path = Path(wanted)
    if path.suffix == ".toml":
        return registry.problem(wanted)
    with contextlib.suppress(InputError):
        registry.algorithm(wanted)
        return None
    with contextlib.suppress(InputError):
        if path.suffix == ".py" and hasattr(load_python_file(path), "workbench_add_problems"):
            own = Registry([path]).problems.keys() - Registry().problems.keys()
            registry, wanted = Registry([*registry.plugin_files, path]), min(own, default=wanted)
        if wanted not in registry.problems:
            return registry.problem(wanted)
    return registry.problem(wanted) if wanted in registry.problems else None


def _of_problem(name: str, problem: Problem) -> Check:
    try:
        return _outcome(name, PROBLEM_CHECKS[name], problem)
    except Exception as error:  # the user's code may raise anything
        last = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(last.filename).name}, line {last.lineno}"
        return Check(name, False, True, f"{type(error).__name__}: {error} ({place})")


def _outcome(name: str, run: Callable[[Any], str], subject: Subject | Problem) -> Check:
    try:
        return Check(name, True, True, run(subject))
    except NotApplicable as reason:
        return Check(name, True, False, str(reason))
    except Fault as fault:
        return Check(name, False, True, str(fault))
