"""What a study does in each trial, and how a range widens if the best values are at its edge."""

import statistics
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from workbench.contracts.bound import Bound
from workbench.contracts.parameters import Parameter
from workbench.contracts.settings import Settings
from workbench.running.planning import PlannedPair
from workbench.running.suite_file import MAX_RUNS
from workbench.tuning.defaults import CONCURRENCY
from workbench.tuning.outcome import Trial
from workbench.tuning.space import describe, design_size, is_inside, position, value_at

#: Comparison, trials, validation and the race of the finalists each have seeds of their own.
FIRST_TUNING_SEED = MAX_RUNS + 1
FIRST_VALIDATION_SEED = 2 * MAX_RUNS + 1
FIRST_RACE_SEED = 3 * MAX_RUNS + 1
#: The share of a range, at each end, that counts as its edge.
_EDGE = 0.12
#: The leading trials are looked at after the design, and then after each so many trials.
_LEADERS, _INTERVAL = 3, 6
#: A range grows by this share of its width, and at most so many times.
_GROWTH, _MOST_TIMES = 0.5, 4


@dataclass(frozen=True)
class StudyPlan:
    """What every trial of a study goes through."""

    #: One for each problem, with the parameters of trial 0.
    planned: list[PlannedPair]
    references: list[Bound | None]
    space: list[Parameter]
    seeds: int
    prune: bool = True
    concurrency: int = CONCURRENCY
    time_limit: float | None = None
    #: The parameters whose ranges the user set.
    own_ranges: tuple[str, ...] = ()
    #: The parameters of the trials that follow the defaults, if another study gives them.
    starts: tuple[dict[str, Any], ...] = ()

    @property
    def runs(self) -> int:
        return self.seeds * len(self.planned)

    @property
    def defaults(self) -> dict[str, Any]:
        return {one.name: self.planned[0].algorithm.params[one.name] for one in self.space}

    def definition(self) -> dict[str, Any]:
        """All that must stay the same for trials to compare."""
        pairs = [one.pair for one in self.planned]
        return {
            "algorithm": pairs[0].method,
            "algorithm source": self.planned[0].inventories["algorithm"].code,
            "problems": [pair.problem for pair in pairs],
            "problem data": [pair.fingerprint for pair in pairs],
            "problem source": [one.inventories["problem"].code for one in self.planned],
            "search space": describe(self.space),
            "parameters": {
                name: " / ".join(dict.fromkeys(str(pair.params[name]) for pair in pairs))
                for name in pairs[0].params
            },
            "budget": [pair.budget for pair in pairs],
            "seeds": self.seeds,
            "settings": [_stated(pair.settings) for pair in pairs],
        }

    def accepts(self, params: dict[str, Any]) -> bool:
        try:
            return not any(one.with_params(params).pair.skip_reason for one in self.planned)
        except ValueError:
            return False

    def space_after(self, trials: list[Trial]) -> list[Parameter]:
        return widened(self.space, trials, self.own_ranges)

    def eligible(self, trials: list[Trial]) -> list[Trial]:
        """The complete trials, less the defaults if the user has moved a range away from them."""
        complete = (trial for trial in trials if trial.state == "complete")
        return [one for one in complete if one.number or is_inside(self.space, one.params)]

    def best_of(self, trials: list[Trial]) -> Trial | None:
        """The earliest wins a tie, so the defaults stay unless they are beaten."""
        return min(self.eligible(trials), key=lambda trial: trial.score or 0.0, default=None)


def _stated(settings: Settings) -> dict[str, Any]:
    """A setting that came after format 1 is left out at its default, so that studies go on."""
    first = ("constraints", "horizon", "scale", "tolerance", "penalty", "goal")
    return {name: getattr(settings, name) for name in first} | settings.changed()


def widened(space: list[Parameter], trials: list[Trial], fixed: Collection[str]) -> list[Parameter]:
    """The space after these trials. The ranges named in `fixed` are the user's own, and stay."""
    space, times = list(space), [0] * len(space)
    for count in range(design_size(space), len(trials) + 1, _INTERVAL):
        scored = [trial for trial in trials[:count] if trial.score is not None]
        leaders = sorted(scored, key=lambda one: (one.state != "complete", one.score))[:_LEADERS]
        for index, parameter in enumerate(space):
            if parameter.choices or parameter.name in fixed or times[index] == _MOST_TIMES:
                continue
            places = [position(parameter, one.params[parameter.name]) for one in leaders] or [0.5]
            # The best trial alone may be luck, so the next ones must lean the same way.
            side, lean = _side(places[0]), statistics.median(places) - 0.5
            if side * lean > 0.2 and (wider := _wider(parameter, side)) != parameter:
                space[index], times[index] = wider, times[index] + 1
    return space


def edge_notices(plan: StudyPlan, searched: list[Parameter], best: dict[str, Any]) -> list[str]:
    notices = []
    for before, now in zip(plan.space, searched, strict=True):
        if now != before:
            notices.append(
                f"The best values of {now.name} lay at an edge of its range, so that was widened "
                f"from {_range(before)} to {_range(now)}."
            )
        if now.limits and not now.choices and not now.limits[0] <= best[now.name] <= now.limits[1]:
            notices.append(
                f"The best value of {now.name} is outside what its `tunable` allows. To use it, "
                "add wider `limits` there."
            )
        if now.choices or not (side := _side(position(now, best[now.name]))):
            continue
        if now.name in plan.own_ranges:
            advice = "You set this range, so it was not widened. A wider one may do better"
        elif _is_least_population(now, side):
            advice = "A smaller population is tried only if you give it a --range"
        elif _wider(now, side) == now:
            advice = "The algorithm allows no wider range; `tunable` sets that with `limits`"
        else:
            advice = f"More trials, or a wider --range {now.name}=LOW:HIGH, may do better"
        notices.append(
            f"The best value of {now.name}, {best[now.name]:g}, lies at the "
            f"{'upper' if side > 0 else 'lower'} edge of its range, {_range(now)}. {advice}."
        )
    return notices


def _side(place: float) -> int:
    return (1 - _EDGE < place <= 1) - (0 <= place < _EDGE)


def _is_least_population(parameter: Parameter, side: int) -> bool:
    """A swarm of one or two is hardly the same method, and each of its runs is far slower."""
    return parameter.name == "population" and side < 0


def _wider(parameter: Parameter, side: int) -> Parameter:
    assert parameter.low is not None and parameter.high is not None
    if not parameter.limits or _is_least_population(parameter, side):
        return parameter
    least, most = parameter.limits
    end = value_at(parameter, 1 + _GROWTH if side > 0 else -_GROWTH)
    end = parameter.kind(min(max(float(f"{end:.2g}"), least), most))
    if side > 0:
        return replace(parameter, high=max(end, parameter.high))
    is_usable = end > 0 or not parameter.log
    return replace(parameter, low=min(end, parameter.low)) if is_usable else parameter


def _range(parameter: Parameter) -> str:
    return f"[{parameter.low:g}, {parameter.high:g}]"
