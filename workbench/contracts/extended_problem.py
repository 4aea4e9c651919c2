"""Any problem with a cost term or constraints added."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.errors import InputError
from workbench.contracts.function_calls import Function, Limits, files_of, limits_of, values_of
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Assessment, Schedule
from workbench.hashing.digest import digest

#: The members that an addition leaves as they are.
_FROM_BASE = """
    lower upper hours splits_into_hours units_of_measure source citation
    data_status notes schedule column_aliases implied_columns rounding_effect data_tables plots
    rough_ends probes_rounding column_factors schedule_csv derived_columns costs_by_kind
    objectives default_objectives
"""


class ExtendedProblem(Problem):
    """`base`, with its repair. Each function gets a schedule's values, or with `batch` a stack."""

    is_changed = True
    assesses_separately = False
    _uncounted = (*Problem._uncounted, "base", "cost", "constraints")

    def __init__(
        self,
        base: Problem,
        cost: Function | None = None,
        constraints: Function | None = None,
        name: str | None = None,
        batch: bool = False,
    ) -> None:
        self.base, self.cost, self.constraints, self.batch = base, cost, constraints, batch
        self.name = name or f"{base.name}-extended"
        added = [words for words, f in (("a cost term", cost), ("constraints", constraints)) if f]
        if not added or not all(callable(one) for one in (cost, constraints) if one):
            raise InputError(f"{self.name}: give a function as `cost`, as `constraints`, or both")
        self.description = f"{base.name}, with {' and '.join(added)} added"
        vars(self).update({member: getattr(base, member) for member in _FROM_BASE.split()})

    @property
    def columns(self) -> tuple[str, ...]:
        return self.base.columns

    @property
    def repairs(self) -> bool:
        return self.base.repairs

    def _stack(self, points: Array) -> Array:
        return np.array([self.schedule(point).values for point in points])

    def _terms(self, stack: Array) -> Array:
        """By point, one value for the whole schedule or one for each hour."""
        if self.cost is None:
            return np.zeros((len(stack), 1))
        terms = values_of(self.cost, stack.copy(), self.batch)
        if terms.shape[1] not in (1, self.hours):
            wanted = "one value" + f", or one for each of {self.hours} hours" * (self.hours > 1)
            raise InputError(f"{self.name}: cost must return {wanted}, not {terms.shape[1]}")
        return terms

    def _limits(self, stack: Array) -> Limits:
        return limits_of(self.constraints, None, stack, self.batch)

    def _added(self, points: Array, objective: Array, violation: Array) -> tuple[Array, Array]:
        stack = self._stack(points)
        terms, excess = self._terms(stack), self._limits(stack).excess
        return objective + terms.sum(axis=1), violation + excess.sum(axis=1)

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        return self._added(points, *self.base.evaluate(points, repair))

    def evaluate_slack(self, points: Array) -> tuple[Array, Array]:
        return self._added(points, *self.base.evaluate_slack(points))

    def evaluate_objectives(
        self, points: Array, repair: bool, names: Sequence[str]
    ) -> tuple[Array, Array]:
        values, violation = self.base.evaluate_objectives(points, repair, names)
        terms, violation = self._added(points, np.zeros(len(points)), violation)
        is_charged = [name == self._charged for name in names]
        return values + np.where(is_charged, terms[:, None], 0), violation

    def measure(self, points: Array) -> Mapping[str, Array]:
        terms, charged = self._terms(self._stack(points)).sum(axis=1), ("cost", self._charged)
        return {n: v + terms if n in charged else v for n, v in self.base.measure(points).items()}

    @property
    def _charged(self) -> str:
        """The objective of a front that takes the term. A user's function may have no "cost"."""
        return "cost" if "cost" in self.objectives or not self.objectives else self.objectives[0]

    def assess(self, schedule: Schedule, tolerance: float = 1e-6) -> Assessment:
        plain, stack = self.base.assess(schedule, tolerance), schedule.values[None]
        terms, limits = self._terms(stack)[0], self._limits(stack)
        if plain.hourly.keys() & limits.names:  # the base has constraints of these names
            limits = limits._replace(names=[f"added {name}" for name in limits.names])
        found, term = limits.violations(), float(terms.sum())
        by_hour = terms * len(terms) / self.hours  # one value is spread evenly
        hourly = {
            n: v + by_hour if n in ("cost", "objective") else v for n, v in plain.hourly.items()
        }
        return dataclasses.replace(
            plain,
            objective=plain.objective + term,
            cost=plain.cost + term,
            objectives={n: v + term * (n == self._charged) for n, v in plain.objectives.items()},
            violations=(*plain.violations, *(one for one in found if one.amount > tolerance)),
            violation=max([plain.violation, *(one.amount for one in found)]),
            hourly=hourly | (limits.figures() if self.hours == 1 else {}),
        )

    def source_files(self) -> Sequence[Path]:
        return [*self.base.source_files(), *files_of(self.cost, self.constraints)]

    def fingerprint(self) -> str:
        return digest(type(self), self.base.fingerprint(), self.cost, self.constraints, self.batch)

    def hour(self, index: int, previous: Schedule | None) -> Problem:
        """The functions still get whole days, in which the other hours stay at a fixed filler."""
        hour, filler = self.base.hour(index, previous), self.schedule(self.lower).values
        # Day 0 is the filler, day 1 differs from it in all hours, and each other day in one hour.
        days = np.repeat(filler[None], self.hours + 2, axis=0)
        days[1] = self.schedule(self.upper).values
        for other in range(self.hours):
            days[other + 2, other] = days[1, other]
        terms, limits = self._terms(days).sum(axis=1), self._limits(days)
        moves = limits.values[2:] != limits.values[0]
        spanning = [name for name, n in zip(limits.names, moves.sum(axis=0), strict=True) if n > 1]
        adds_up = np.isclose((terms[2:] - terms[0]).sum(), terms[1] - terms[0], rtol=1e-9)
        if spanning or not adds_up:
            what = f"the constraint {spanning[0]}" if spanning else "the cost term"
            raise InputError(f'{self.name}: {what} ties hours together; use horizon = "joint"')
        elsewhere = np.delete(moves, index, axis=0).any(axis=0)
        one = _OneHour(self, index, filler, terms[0] * (1 - 1 / self.hours), ~elsewhere)
        return ExtendedProblem(hour, one.cost, one.constraints, self.name, batch=True)


@dataclass(frozen=True, eq=False)
class _OneHour:
    day: ExtendedProblem
    index: int
    filler: Array
    #: What the filler adds to the term, so that the hours' terms sum to the day's.
    offset: float
    #: Which constraints bear on this hour.
    own: Any

    def _days(self, hours: Array) -> Array:
        days = np.repeat(self.filler[None], len(hours), axis=0)
        days[:, self.index] = hours[:, 0]
        return days

    def cost(self, hours: Array) -> Array:
        return self.day._terms(self._days(hours)).sum(axis=1) - self.offset

    def constraints(self, hours: Array) -> Array:
        return self.day._limits(self._days(hours)).values[:, self.own]
