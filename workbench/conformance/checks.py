"""The checks. Each returns what it saw, or raises `Fault` or `NotApplicable`."""

import copy
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.conformance import spheres
from workbench.conformance.trials import BUDGET, Fault, Trial, trial
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.function_problem import FunctionProblem
from workbench.contracts.parameters import Parameter
from workbench.contracts.problem import Problem
from workbench.contracts.settings import DEFAULT_BUDGET
from workbench.contracts.task import Task
from workbench.records.fairness import MOST_UNSPENT
from workbench.searching.search import goal_of

SEEDS = range(1, 11)
SIGNIFICANCE = 0.01


class NotApplicable(Exception):
    """The check says nothing about this algorithm. The message gives the reason."""


class Subject:
    def __init__(self, algorithm: Algorithm, problem: Problem) -> None:
        self.algorithm, self.problem = copy.deepcopy(algorithm), problem
        #: The very first run, before anything can have been kept.
        self.first = self.run(fresh=False)
        self.takes_any_box = isinstance(problem, spheres.Sphere)

    def run(self, seed: int = 1, *, fresh: bool = True) -> Trial:
        return trial(self.algorithm, self.problem, BUDGET, seed, fresh=fresh)

    @functools.cached_property
    def repeats(self) -> bool:
        return self.run().path == self.run().path


def same_seed(subject: Subject) -> str:
    if not subject.repeats:
        raise Fault(
            "two runs with one seed proposed different points. Draw every random number from "
            "`rng`, hand it to any library that you call, and let no clock steer the search"
        )
    if not subject.algorithm.analytical and subject.run(2).path == subject.first.path:
        raise Fault(
            "seeds 1 and 2 gave the same run, so 30 runs would be one run 30 times. Use `rng` in "
            "place of a fixed seed, or set `analytical = True` if the method needs no chance"
        )
    return "one seed gives one run"


def global_random_state(subject: Subject) -> str:
    first, again, other = (subject.run(seed).left_globals for seed in (1, 1, 2))
    for module, state in first.items():
        if state != again.get(module) or state == other.get(module):
            raise Fault(
                f"what it draws from the global generator of `{module}` does not follow the run's "
                "seed. Each run seeds that generator, so remove the method's own call of `seed`"
            )
    if first:
        return f"it draws from {' and '.join(first)}, which each run seeds"
    return "the global generators are untouched"


def state_between_runs(subject: Subject) -> str:
    subject.run(2, fresh=False)
    if subject.run(fresh=False).path != subject.first.path:
        raise Fault(
            "a run changed after other runs. Keep state in the local variables of `search`, not "
            "on the object, its class or its module. Unseeded random numbers also cause this"
        )
    return "a run is the same after other runs"


def degenerate_boxes(subject: Subject) -> str:
    if not subject.takes_any_box:
        raise NotApplicable(f"it is checked on {subject.problem.name} alone")
    boxes = [box for box in spheres.awkward() if not subject.algorithm.skip_reason(box)]
    for native in (False, True):
        for box in boxes:
            trial(subject.algorithm, box, 600, native=native)
    for budget in (1, 7):
        trial(subject.algorithm, subject.problem, budget)
    return (
        f"it copes with {len(boxes)} awkward problems on both scales, and with budgets of 1 and 7"
    )


def parameters_matter(subject: Subject) -> str:
    parameters = [p for p in subject.algorithm.parameters().values() if _other_values(p)]
    if not parameters:
        raise NotApplicable("it has no parameters")
    if not subject.repeats:
        raise NotApplicable("its runs differ even with the same parameters")
    if idle := [parameter.name for parameter in parameters if not _matters(subject, parameter)]:
        raise Fault(
            f"changing {', '.join(idle)} changed no point that it proposed, so tuning would waste "
            "trials. Use the parameter in `search`, or remove it"
        )
    return f"each parameter changes the run: {', '.join(one.name for one in parameters)}"


def budget_spent(subject: Subject) -> str:
    if subject.algorithm.analytical:
        raise NotApplicable("an analytical method needs no budget")
    spent = trial(subject.algorithm, subject.problem, DEFAULT_BUDGET).task.evaluations
    seen = f"it spent {spent:,} of {DEFAULT_BUDGET:,} evaluations"
    if spent < (1 - MOST_UNSPENT) * DEFAULT_BUDGET:
        raise Fault(
            f"{seen}, so it would be compared on less than the others. Take the number of "
            "iterations from `task.iterations`, or loop `while task.remaining`, and "
            "restart a method that converges"
        )
    return seen


def beats_random_search(subject: Subject) -> str:
    from scipy.stats import mannwhitneyu

    goal = goal_of(subject.first.task.settings)
    own = [subject.run(seed).task for seed in SEEDS]
    blind = [
        trial(_Blind(), subject.problem, BUDGET, 99 + s, like=subject.algorithm).task for s in SEEDS
    ]
    scores = goal.task_scores(own + blind)
    ours, theirs = scores[: len(own)], scores[len(own) :]
    p = mannwhitneyu(ours, theirs, alternative="less").pvalue
    seen = (
        f"median {goal.measure} {goal.sign * np.median(ours):.7g} against "
        f"{goal.sign * np.median(theirs):.7g} by random search (p = {p:.2g})"
    )
    if not p < SIGNIFICANCE:
        raise Fault(
            f"on {subject.problem.name}, {seen}. Lower fitness is better: does it keep the "
            "better points, and step on the scale of `task.lower` to `task.upper`?"
        )
    return seen


CHECKS: dict[str, Callable[[Subject], str]] = {
    "same-seed": same_seed,
    "global-random-state": global_random_state,
    "state-between-runs": state_between_runs,
    "degenerate-boxes": degenerate_boxes,
    "parameters-matter": parameters_matter,
    "budget-spent": budget_spent,
    "beats-random": beats_random_search,
}


@dataclass(frozen=True)
class _Blind(Algorithm):
    name = "random search"

    def search(self, task: Task, rng: np.random.Generator) -> None:
        while task.remaining:
            task.evaluate(task.sample(100, rng))


def _other_values(parameter: Parameter) -> list[Any]:
    if parameter.choices is not None:
        return list(parameter.choices) if len(parameter.choices) > 1 else []
    if parameter.low is not None and parameter.high is not None:
        ends = (parameter.low, parameter.high, (parameter.low + parameter.high) / 2)
        return [parameter.kind(value) for value in ends]
    value = parameter.default
    if isinstance(value, bool):
        return [False, True]
    if isinstance(value, int | float):
        return [type(value)(other) for other in (value * 2, value / 2, value + 1)]
    return []


def _changed(algorithm: Algorithm, parameter: Parameter) -> Iterator[Algorithm]:
    for value in _other_values(parameter):
        try:
            yield algorithm.with_params({parameter.name: value})
        except InputError:  # `validate` refuses this combination
            continue


def _matters(subject: Subject, parameter: Parameter) -> bool:
    """It may matter only under another choice, once the search stalls, or under a constraint."""
    algorithm = subject.algorithm
    choices = [p for p in algorithm.parameters().values() if p.choices and p != parameter]
    settings = [algorithm, *(other for choice in choices for other in _changed(algorithm, choice))]
    probes = [(subject.problem, BUDGET)]
    if subject.takes_any_box:
        probes += [(spheres.flat(), BUDGET), (spheres.off_centre(2), DEFAULT_BUDGET)]
    if subject.takes_any_box and not algorithm.finds_fronts:
        on_a_sphere = FunctionProblem(sum, [-1] * 5, [2] * 5, equalities=lambda x: x @ x - 1)
        probes.append((on_a_sphere, BUDGET))
    for problem, budget in probes:
        for setting in settings:
            paths = set()
            for other in (setting, *_changed(setting, parameter)):
                try:
                    paths.add(trial(other, problem, budget).path)
                except Fault as fault:
                    value = getattr(other, parameter.name)
                    raise Fault(f"with {parameter.name} = {value}, {fault}") from fault
            if len(paths) > 1:
                return True
    return False
