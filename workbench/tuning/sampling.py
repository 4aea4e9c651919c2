"""Proposes trials, from a design, a surrogate or TPE, and weighs the parameters' importance."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import optuna
from optuna import distributions as spans
from optuna.trial import FrozenTrial, TrialState, create_trial
from scipy import stats

from workbench.contracts.parameters import Parameter
from workbench.tuning.outcome import Trial
from workbench.tuning.scoring import WORST
from workbench.tuning.space import (
    design_size,
    from_stored,
    is_inside,
    params_at,
    stored_choices,
    to_stored,
)
from workbench.tuning.surrogate import MOST_TRIALS, Surrogate

_SPARE_POINTS = 50
_GUIDED_ATTEMPTS, _ATTEMPTS = 10, 1_000
#: Of so many guided trials, one comes from TPE, in case the surrogate's model does not fit.
_TPE_INTERVAL = 4
_DIGITS = 6
_FEWEST_FOR_IMPORTANCE = 8
optuna.logging.set_verbosity(optuna.logging.ERROR)


def distributions(space: list[Parameter]) -> dict[str, spans.BaseDistribution]:
    def one(parameter: Any) -> spans.BaseDistribution:
        if parameter.choices is not None:
            return spans.CategoricalDistribution(stored_choices(parameter))
        if parameter.kind is int:
            return spans.IntDistribution(int(parameter.low), int(parameter.high), log=parameter.log)
        return spans.FloatDistribution(
            float(parameter.low), float(parameter.high), log=parameter.log
        )

    return {parameter.name: one(parameter) for parameter in space}


def propose(
    space: list[Parameter],
    seen: list[Trial],
    pending: list[dict[str, Any]],
    is_valid: Callable[[dict[str, Any]], bool],
) -> dict[str, Any] | None:
    """New parameters, as a function of the arguments alone. None if no untried ones are left."""
    tried = [*(trial.params for trial in seen), *pending]
    for candidate in _candidates(space, seen, pending):
        params = _rounded(space, candidate)
        if params not in tried and is_valid(params):
            return params
    return None


def _candidates(
    space: list[Parameter], seen: list[Trial], pending: list[dict[str, Any]]
) -> Iterator[dict[str, Any]]:
    number = len(seen) + len(pending)
    inside = [trial for trial in seen if is_inside(space, trial.params)]
    pending = [params for params in pending if is_inside(space, params)]
    if number < design_size(space):
        yield from design_points(space, number)
    elif number % _TPE_INTERVAL and 1 < len(inside) <= MOST_TRIALS:
        yield from Surrogate(space, inside).proposals(pending, number)
    else:
        history = _history(space, seen) + [_frozen(space, params, None) for params in pending]
        for attempt in range(_GUIDED_ATTEMPTS):
            with warnings.catch_warnings(action="ignore"):  # older releases call these experimental
                sampler = optuna.samplers.TPESampler(
                    n_startup_trials=2,
                    seed=number * _GUIDED_ATTEMPTS + attempt,
                    multivariate=True,
                    constant_liar=True,
                )
            study = optuna.create_study(sampler=sampler)
            study.add_trials(history)
            yield from_stored(space, study.ask(distributions(space)).params)
    for shares in np.random.default_rng(number).random((_ATTEMPTS, len(space))).tolist():
        yield params_at(space, shares)


def design_points(space: list[Parameter], number: int) -> Iterator[dict[str, Any]]:
    """A trial's point of a Latin hypercube, then others in case the algorithm refuses that one."""
    spread = "random-cd" if space[1:] else None
    hypercube = stats.qmc.LatinHypercube(len(space), optimization=spread, seed=0)
    shares = hypercube.random(design_size(space) - 1)[number - 1]
    rng = np.random.default_rng(number)
    for attempt in range(_SPARE_POINTS):
        # Few values change at first, so that most keep their places in the design.
        moved = np.where(rng.random(len(space)) < attempt / 10, rng.random(len(space)), shares)
        yield params_at(space, moved.tolist())


def importance(space: list[Parameter], trials: list[Trial]) -> dict[str, float]:
    history = _history(space, [trial for trial in trials if trial.state != "failed"])
    if len(history) < _FEWEST_FOR_IMPORTANCE or len({trial.value for trial in history}) < 2:
        return {}
    study = optuna.create_study()
    study.add_trials(history)
    evaluator = optuna.importance.FanovaImportanceEvaluator(n_trees=32, seed=0)
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}


def _history(space: list[Parameter], trials: list[Trial]) -> list[FrozenTrial]:
    """A crash counts as the worst score, so that the sampler learns to keep away."""
    return [
        _frozen(space, trial.params, WORST if trial.score is None else trial.score)
        for trial in trials
        if is_inside(space, trial.params)
    ]


def _frozen(space: list[Parameter], params: dict[str, Any], value: float | None) -> FrozenTrial:
    state = TrialState.RUNNING if value is None else TrialState.COMPLETE
    stored = to_stored(space, params)
    return create_trial(state=state, value=value, params=stored, distributions=distributions(space))


def _rounded(space: list[Parameter], params: dict[str, Any]) -> dict[str, Any]:
    """Short enough to print in a paper, and still exactly what was run."""
    rounded = dict(params)
    for parameter in space:
        value = params[parameter.name]
        if parameter.choices is None:
            short = float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value
            rounded[parameter.name] = parameter.kind(min(max(short, parameter.low), parameter.high))  # type: ignore[type-var]
    return rounded
