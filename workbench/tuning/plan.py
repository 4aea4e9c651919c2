"""What a study does in each trial."""

from dataclasses import dataclass
from typing import Any

from workbench.contracts.bound import Bound
from workbench.contracts.parameters import Parameter
from workbench.contracts.settings import Settings
from workbench.running.planning import PlannedPair
from workbench.running.suite_file import MAX_RUNS
from workbench.tuning.defaults import CONCURRENCY
from workbench.tuning.outcome import Trial
from workbench.tuning.space import describe, is_inside
from workbench.tuning.widening import widened

#: Comparison, trials, validation and the race of the finalists each have seeds of their own.
FIRST_TUNING_SEED = MAX_RUNS + 1
FIRST_VALIDATION_SEED = 2 * MAX_RUNS + 1
FIRST_RACE_SEED = 3 * MAX_RUNS + 1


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
