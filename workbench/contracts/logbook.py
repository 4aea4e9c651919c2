"""The quantities that an algorithm's author records with `task.log`."""

from typing import SupportsFloat

from workbench.contracts.steps import next_mark

MAX_NAMES, MAX_NAME_LENGTH = 50, 100
#: The columns and metrics that the workbench itself gives a run.
_TAKEN = frozenset(
    (
        *("problem", "algorithm", "seed", "evaluations", "objective", "cost", "emission", "loss"),
        *("violation", "feasible", "allowance", "gap", "gap_percent", "error", "hypervolume"),
        *("igd_plus", "seconds", "cpu_seconds"),
    )
)


class Logbook:
    """Keeps a few hundred values of each quantity, however often it is given, and the last."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._marks: dict[str, int] = {}
        #: By name, the evaluations spent and the value. The last entry is always the latest.
        self.entries: dict[str, list[tuple[int, float]]] = {}

    def add(self, name: str, evaluations: int, value: SupportsFloat) -> None:
        entries = self.entries.get(name) or self._begin(name)
        entry = (evaluations, _number(name, value))
        if entries and (entries[-1][0] == evaluations or entries[-1][0] < self._marks[name]):
            entries[-1] = entry
            return
        if entries:
            self._marks[name] = next_mark(entries[-1][0], self._budget)
        entries.append(entry)

    def _begin(self, name: str) -> list[tuple[int, float]]:
        if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= MAX_NAME_LENGTH):
            raise ValueError(
                f"task.log takes a name of 1 to {MAX_NAME_LENGTH} characters, and then a number; "
                f"the name given is {name!r:.120}"
            )
        if name in _TAKEN:
            raise ValueError(f"task.log: the workbench records {name!r} itself; use another name")
        if len(self.entries) >= MAX_NAMES:
            raise ValueError(f"task.log: {name!r} is past the limit of {MAX_NAMES} names in a run")
        self._marks[name] = 0
        return self.entries.setdefault(name, [])


def _number(name: str, value: SupportsFloat) -> float:
    try:
        return float(value.item() if hasattr(value, "item") else value)
    except (TypeError, ValueError):
        raise ValueError(
            f"task.log: {name!r} must be one number, not {value!r:.60}. For an array, log its mean"
        ) from None
