"""What a part of a system is: one thing beside the thermal units, with its term in the balance."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from workbench import Array, InputError, Plot, Problem, Violation
from workbench_dispatch.schema import Section

if TYPE_CHECKING:
    from workbench_dispatch.relaxation.model import Model
    from workbench_dispatch.relaxation.program import Relaxation

#: Reads a part's values, by hour and column, from the solution of a relaxation.
ValueReader = Callable[["Relaxation"], Array]
#: By name, a table's caption and its columns. A column is a list, an array or a single value.
DataTables = dict[str, tuple[str, dict[str, Any]]]


class Host(NamedTuple):
    """What a part may know of the system that it joins. It holds no costs."""

    #: The demand in each hour.
    demand: Array
    #: The least output of each thermal unit.
    p_min: Array
    #: Its largest output.
    p_max: Array
    #: Its largest rise in an hour.
    ramp_up: Array
    #: Its largest fall in an hour.
    ramp_down: Array
    #: Its output before hour 1, if that is given.
    p_initial: Array | None
    #: How often the file's units are repeated.
    copies: int = 1
    #: The unit of all powers.
    power_unit: str = "MW"
    #: The unit of all costs.
    money_unit: str = "$"
    #: True if one of its parts lets the thermal units be off.
    switches_units: bool = False
    #: The parts that were read before this one.
    parts: tuple[Part, ...] = ()

    @property
    def hours(self) -> int:
        """The number of hours."""
        return len(self.demand)

    def hourly(self, key: str, values: float | Sequence[float]) -> Array:
        """A key's one number, or its number for each hour, as an array over the hours."""
        given = np.array(values, dtype=float, ndmin=1)
        if len(given) not in (1, self.hours):
            raise InputError(f"{key} has {len(given)} entries, but demand has {self.hours}")
        return np.resize(given, self.hours)

    def by_unit(self, key: str, values: Sequence[float] | None, default: float) -> Array:
        """A key's entry for each thermal unit, repeated with the units' copies."""
        count = len(self.p_min) // self.copies
        if values is not None and len(values) != count:
            raise InputError(f"{key} has {len(values)} entries, but units.p_min has {count}")
        return np.resize(np.array(default if values is None else values, float), len(self.p_min))


class Totals(NamedTuple):
    """What the kernel finds of a part, with one row for each point of a batch."""

    #: Its cost over all hours.
    cost: Array
    #: The sum of all amounts by which the point breaks the part's own constraints.
    violation: Array | float = 0.0
    #: By point and hour, if the part emits.
    emission: Array | None = None


class Breach(NamedTuple):
    """By how much one kind of constraint is broken, for each hour and each of `units`."""

    #: The kind of constraint, in one word.
    kind: str
    #: What is wrong, in words.
    detail: str
    #: The number or name for each column of `amounts`.
    units: Sequence[int | str | None]
    #: By hour and unit, or by hour alone for one unit. An amount of 0 or less breaks nothing.
    amounts: Array
    #: The most that one unit of the amount can save, in money, beyond what `leverage` gives.
    worth: float = 0.0
    #: The unit of measure, if it is not the unit of power.
    measure: str = ""
    #: The most power that one unit of the amount can move, at all sources and hours together.
    leverage: float = 0.0


class Findings(NamedTuple):
    """What the plain equations find of a part in one schedule. Arrays run over the hours."""

    #: The power of each of its sources. A load is negative.
    supply: Mapping[str, Array] = {}
    #: Each kind of cost, under the name that a report prints.
    costs: Mapping[str, Array] = {}
    #: The amounts by which its constraints are broken.
    breaches: Sequence[Breach] = ()
    #: Its emission, if it has any.
    emission: Array | None = None
    #: Further figures for a table of the schedule, each with its unit: "battery energy (MWh)".
    hourly: Mapping[str, Array] = {}


class Need(NamedTuple):
    """The power that is asked of a part or of the thermal units, by point and hour."""

    #: Between these, the rest of the system can close the balance.
    low: Array
    #: The upper end of that range.
    high: Array


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """One thing in a system beside its thermal units. Write it as a frozen dataclass.

    Its fields and its code enter the system's fingerprint. In the kernel's methods, `values` has
    the axes point, hour and column. In the others it has the axes hour and column. `units` holds
    the outputs of the thermal units in the same way.
    """

    #: The system that it joins.
    host: Host

    #: The keys that it adds to a system file. A file with one of them has this part.
    keys: ClassVar[type[Section]]
    #: Parts repair in this order. One that ties hours together should come before one that is free.
    turn: ClassVar[int] = 50
    #: True if it lets the thermal units be off.
    switches_units: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def read(cls, keys: Any, host: Host) -> Sequence[Self]:
        """The parts that a file's `keys` describe. Raise `InputError` if they make no sense."""

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """Its columns of a schedule. Each is one variable in each hour."""

    @abstractmethod
    def limits(self) -> tuple[Array, Array]:
        """The least and the most of its variables, by hour and column."""

    @abstractmethod
    def evaluate(self, values: Array, units: Array) -> Totals:
        """For the kernel: the cost and the violation of each point. Values are within `limits`."""

    @abstractmethod
    def assess(self, values: Array, units: Array) -> Findings:
        """The plain equations of one schedule, which share no code with `evaluate`."""

    def repair(self, values: Array, need: Need) -> None:
        """For the kernel: move the values in place, without using any cost.

        They must then keep the part's own constraints, and its power should be within `need` as
        far as they allow. Values that already do both must stay. By default nothing moves.
        """
        return

    def power(self, values: Array) -> Array:
        """For the kernel: the power of its sources, by point, hour and source."""
        return values

    def power_range(self) -> tuple[Array, Array]:
        """The least and the most power that it can give in each hour."""
        low, high = self.limits()
        return low.sum(axis=1), high.sum(axis=1)

    def why_impossible(self, need: Need) -> str | None:
        """Why no schedule keeps its power within `need` in each hour, if that is quickly seen."""
        return None

    def relax(self, model: Model) -> ValueReader | None:
        """Add its variables and rows to a relaxation. With None, there is no lower bound."""
        return None

    def window(self, start: int, stop: int) -> Self | None:
        """The same part in some of the hours, or None if it ties the hours together."""
        return None

    def data_tables(self) -> DataTables:
        """Its data for a report. The columns of a table "demand" join the hourly data."""
        return {}

    def plots(self, values: Array, units: Array) -> list[Plot]:
        """Its figures of a schedule, for a report."""
        return []

    def column_aliases(self) -> Mapping[str, str]:
        """Other headers that papers print, each with its column or its key in `Findings.hourly`."""
        return {}

    def column_factors(self) -> Mapping[str, Mapping[str, float]]:
        """As `Problem.column_factors`, for its columns and hourly figures."""
        return {}

    def derived_columns(self, figures: Mapping[str, Array]) -> Mapping[str, Array]:
        """Its columns, where they follow from the hourly figures that a file prints."""
        return {}

    def rounding_effect(self, violation: Violation, values: Array, units: Array) -> float | None:
        """The most of a violation that these roundings can cause, or None if it is not the part's.

        Every part is asked about a balance. By default the part owns the violations that name one
        of its columns, and all hours up to that one count, except for the kind "limit".
        """
        if violation.kind == "balance":
            return float(values[violation.hour - 1].sum())
        if violation.unit not in self.columns:
            return None
        first = violation.hour - 1 if violation.kind == "limit" else 0
        return float(values[first : violation.hour].sum())

    @property
    def most_cost(self) -> float:
        """No values within its limits cost more, over all hours."""
        return Problem.ceiling

    @property
    def most_emission(self) -> float:
        """No values within its limits emit more in an hour. It is 0 if the part does not emit."""
        return 0.0

    @property
    def steepest_slope(self) -> float:
        """No unit of its variables changes the cost by more than this."""
        return 0.0

    def source_limits(self) -> tuple[Array, Array]:
        """The least and the most power of each of its sources, if these have rows in `[losses]`."""
        return np.empty(0), np.empty(0)

    @property
    def sources_with_losses(self) -> int:
        """How many rows of `[losses]` it has."""
        return len(self.source_limits()[0])

    @property
    def unit_traits(self) -> Array | None:
        """A row for each thermal unit, if it treats them differently."""
        return None

    def limit_units(self, units: Array, limits: Array, need: Need, missed: Array) -> None:
        """For the kernel: narrow the units' limits, by point, hour, low or high, and unit.

        `missed` is the power that the units lacked, by point and hour, when the last repair failed.
        """
        return

    def figures(self) -> tuple[object, ...]:
        """All that decides its results. A user's part counts with its code, and ours by name."""
        cls, fields = type(self), dataclasses.fields(self)[1:]
        return cls.__name__ if cls.is_built_in() else cls, *(getattr(self, f.name) for f in fields)

    @classmethod
    def is_built_in(cls) -> bool:
        """True for the parts that come with the workbench."""
        return cls.__module__.startswith("workbench_dispatch.")
