"""Failed runs by kind, each with the command that repeats the first of them."""

import re
from collections import Counter
from dataclasses import dataclass

from workbench.contracts.parameters import as_typed
from workbench.files.formatting import command_line
from workbench.records.runs import Result
from workbench.registry import Registry
from workbench.running.planning import PlannedPair
from workbench.searching.search import goal_of


@dataclass(frozen=True)
class Failure:
    #: The first run of its kind, with its traceback.
    first: Result
    count: int
    #: None if the problem or the algorithm was given as an object, and so has no name to type.
    command: str | None


def _kind_of(result: Result) -> tuple[str, str, str]:
    """The method, the type of error and its line. The message may hold numbers that differ."""
    places = re.findall(r'File ".+", line \d+', result.traceback or "")
    cause = re.sub(r"[\d.]+", "", (result.reason or "").partition(":")[0])
    return result.pair.method, cause, places[-1] if places else ""


class FailureLog:
    """Keeps one traceback of each kind, however many runs fail."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, ...], tuple[PlannedPair, Result]] = {}
        self._counts: Counter[tuple[str, ...]] = Counter()

    def add(self, planned: PlannedPair, result: Result) -> None:
        kind = _kind_of(result)
        self._counts[kind] += 1
        if kind not in self._first or result.seed < self._first[kind][1].seed:
            self._first[kind] = planned, result

    def failures(self, registry: Registry, time_limit: float | None) -> list[Failure]:
        return [
            Failure(first, self._counts[kind], _command(registry, planned, first.seed, time_limit))
            for kind, (planned, first) in self._first.items()
        ]


def _command(
    registry: Registry, planned: PlannedPair, seed: int, time_limit: float | None
) -> str | None:
    problem = registry.typed_name(planned.problem)
    algorithm = registry.typed_name(type(planned.algorithm))
    if problem is None or algorithm is None:
        return None
    pair, declared = planned.pair, planned.algorithm.parameters()
    flags = [("algorithm", algorithm), ("seed", seed), ("budget", pair.budget)]
    for name, value in planned.algorithm.params.items():
        if as_typed(value) != as_typed(declared[name].default):
            flags.append(("param", f"{name}={as_typed(value)}"))
    for name, value in pair.settings.changed().items():
        if name != "goal":
            flags.append(
                (name.replace("_", "-"), ",".join(value) if name == "objectives" else value)
            )
    flags += [("time-limit", time_limit)] if time_limit else []
    flags += [("plugin", file) for file in registry.plugin_files]
    words = (word for flag, value in flags for word in (f"--{flag}", value))
    return command_line(goal_of(pair.settings).command, problem, *words)
