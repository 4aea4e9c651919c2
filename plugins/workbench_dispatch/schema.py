"""The keys of a system file, and what each may hold."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator

from workbench import InputError

MAX_UNITS = 10_000
MAX_HOURS = 17_568
MAX_VARIABLES = 2_000_000
MAX_ENTRIES = 1_000
_Entry = TypeVar("_Entry")
_Part = TypeVar("_Part")


@contextlib.contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Say where an `InputError` inside the block arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}") from None


def check_limit(place: str, count: int, what: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"{place}{count:,} {what} are past the limit of {limit:,}")


def listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _penalty(value: Any, check: Any) -> Any:
    try:
        return check(value)
    except ValueError:
        raise ValueError(f'must be a number, 0 or more, or "max-max"; not {value!r}') from None


Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
#: The type of a key that takes one number, or one for each hour.
Hourly = Annotated[list[Amount], BeforeValidator(listed)]
HourlyPrice = Annotated[list[float], BeforeValidator(listed)]
Name = Annotated[str, Field(min_length=1, max_length=60)]
Ramp = Annotated[float, Field(ge=0, allow_inf_nan=True)]
Zone = Annotated[list[float], Field(min_length=2, max_length=2)]


class Section(BaseModel):
    """A table of a system file. It refuses unknown keys, wrong types, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class UnitsSection(Section):
    p_min: list[float]
    p_max: list[float]
    constant: list[float] | None = None
    linear: list[float] | None = None
    quadratic: list[float] | None = None
    cubic: list[float] | None = None
    valve_amplitude: list[float] | None = None
    valve_frequency: list[float] | None = None
    emission_constant: list[float] | None = None
    emission_linear: list[float] | None = None
    emission_quadratic: list[float] | None = None
    emission_exp_amplitude: list[float] | None = None
    emission_exp_rate: list[float] | None = None
    ramp_up: list[Ramp] | None = None
    ramp_down: list[Ramp] | None = None
    p_initial: list[float] | None = None
    zones: list[list[Zone]] | None = None


class FuelSection(Section):
    unit: int
    p_from: float
    p_to: float
    constant: float = 0
    linear: float = 0
    quadratic: float = 0
    valve_amplitude: float = 0
    valve_frequency: float = 0


class LossesSection(Section):
    B: list[list[float]] | None = None
    B0: list[float] | None = None
    B00: float = 0


class Turbine(Section):
    rated_power: Amount
    cut_in: Amount
    rated_speed: Positive
    cut_out: Positive


class Panel(Section):
    rated_power: Amount
    standard_irradiance: Positive
    knee_irradiance: Positive


class Investment(Section):
    cost: Amount
    upkeep: Amount = 0
    rate: Amount
    years: Positive


class RenewableSection(Section):
    name: Annotated[str, Field(min_length=1)]
    price: float | None = None
    investment: Investment | None = None
    curtail: bool = False
    available: Hourly | None = None
    turbine: Turbine | None = None
    wind_speed: Hourly | None = None
    panel: Panel | None = None
    irradiance: Hourly | None = None


class ObjectiveSection(Section):
    cost_weight: Annotated[float, Field(ge=0, le=1)] = 1
    price_penalty: Annotated[Amount | Literal["max-max"], WrapValidator(_penalty)] = 1


class SystemFile(Section):
    extends: str | None = None
    description: str = ""
    source: str = ""
    citation: str = ""
    data_status: str = ""
    aliases: list[str] = []
    variants: list[str] = []
    emission_unit: str = ""
    power_unit: Literal["W", "kW", "MW", "GW"] = "MW"
    money_unit: Annotated[str, Field(min_length=1, max_length=20)] = "$"
    demand: Hourly
    copies: Annotated[int, Field(ge=1)] = 1
    units: UnitsSection
    fuels: list[FuelSection] = []
    losses: LossesSection | None = None
    renewables: list[RenewableSection] = []
    objective: ObjectiveSection = ObjectiveSection()


def count_entries(table: str, section: Section, leading: str) -> int:
    """The number of a table's units, which each of its lists must have."""
    count = len(getattr(section, leading))
    if not count:
        raise InputError(f"{table}.{leading} must have at least one entry")
    for key, values in section:
        if isinstance(values, list) and len(values) != count:
            raise InputError(f"{table}.{key} has {len(values)} entries, but {leading} has {count}")
    return count


def read_entries(
    table: str, entries: Sequence[_Entry], read: Callable[[_Entry], _Part]
) -> list[_Part]:
    """One part for each entry of a list of tables. An error then names its entry."""
    check_limit(f"{table}: ", len(entries), "entries", MAX_ENTRIES)
    parts = []
    for number, entry in enumerate(entries, start=1):
        with prefixed(f"{table}, entry {number}: "):
            parts.append(read(entry))
    return parts
