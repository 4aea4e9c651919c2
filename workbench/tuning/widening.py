"""Best values at the edge of a range: it is widened where it may be, and the user is told."""

import dataclasses
import statistics
from collections.abc import Collection
from typing import Any

from workbench.contracts.parameters import Parameter
from workbench.tuning.outcome import Trial
from workbench.tuning.space import design_size, position, value_at

#: The share of a range, at each end, that counts as its edge.
_EDGE = 0.12
#: The leading trials are looked at after the design, and then after each so many trials.
_LEADERS, _INTERVAL = 3, 6
#: A range grows by this share of its width, and at most so many times.
_GROWTH, _MOST_TIMES = 0.5, 4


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


def edge_notices(
    declared: list[Parameter],
    searched: list[Parameter],
    best: dict[str, Any],
    fixed: Collection[str],
) -> list[str]:
    notices = []
    for before, now in zip(declared, searched, strict=True):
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
        if now.name in fixed:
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
        return dataclasses.replace(parameter, high=max(end, parameter.high))
    is_usable = end > 0 or not parameter.log
    return dataclasses.replace(parameter, low=min(end, parameter.low)) if is_usable else parameter


def _range(parameter: Parameter) -> str:
    return f"[{parameter.low:g}, {parameter.high:g}]"
