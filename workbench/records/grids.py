"""A grid of parameters: which values it has, and the label under which each combination runs."""

import functools
import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from workbench.contracts.errors import InputError, unknown

#: The pairs of values that make a parameter a switch, as text: off, then on.
_SWITCHES = (("false", "true"), ("0", "1"), ("off", "on"), ("no", "yes"))


def value_text(value: Any) -> str:
    """As a suite file writes it, without the noise in a computed float's last digits."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def combination_label(label: str, values: Mapping[str, Any]) -> str:
    return " ".join([label, *(f"{name}={value_text(value)}" for name, value in values.items())])


@dataclass(frozen=True)
class Grid:
    #: The label of the suite's entry.
    label: str
    values: dict[str, list[Any]]
    #: The label of the combination with the algorithm's default values, if the grid has it.
    default: str | None = None

    @functools.cached_property
    def combinations(self) -> dict[str, dict[str, Any]]:
        """The values of each, by its label. The last parameter changes fastest."""
        rows = itertools.product(*self.values.values())
        each = (dict(zip(self.values, row, strict=True)) for row in rows)
        return {combination_label(self.label, values): values for values in each}

    @property
    def varied(self) -> list[str]:
        return [name for name, values in self.values.items() if len(values) > 1]

    @functools.cached_property
    def switches(self) -> dict[str, tuple[Any, Any]]:
        """Each part's values for off and on. Empty unless all that varies is a switch."""
        found = {}
        for name in self.varied:
            by_text = {value_text(value).lower(): value for value in self.values[name]}
            for off, on in _SWITCHES:
                if by_text.keys() == {off, on}:
                    found[name] = by_text[off], by_text[on]
        return found if len(found) == len(self.varied) else {}

    def with_switches_on(self, parts: Collection[str]) -> str:
        """The label of the combination in which only these parts are on."""
        values = {name: values[0] for name, values in self.values.items()}
        values |= {name: states[name in parts] for name, states in self.switches.items()}
        return combination_label(self.label, values)


def proposed_label(wanted: str, labels: Collection[str], grids: Iterable[Grid]) -> str:
    """A grid's own label stands for its defaults, or in an ablation for the full method."""
    if wanted in labels:
        return wanted
    grid = next((grid for grid in grids if grid.label == wanted), None)
    if grid is None:
        raise InputError(unknown("label", wanted, labels))
    if label := (grid.with_switches_on(grid.switches) if grid.switches else grid.default):
        return label
    example = next(iter(grid.combinations))
    raise InputError(f"{wanted!r} is a grid; name one of its combinations, such as {example!r}")
