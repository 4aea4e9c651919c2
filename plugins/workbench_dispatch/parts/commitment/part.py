"""Commitment as a part: its file, plain equations, table and figure."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from workbench import Array, InputError, Plot, Violation
from workbench_dispatch import Model, ValueReader
from workbench_dispatch.data_tables import numbered
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.commitment import kernel
from workbench_dispatch.parts.commitment.kernel import Costs, States, Units
from workbench_dispatch.parts.commitment.relaxation import relax_commitment
from workbench_dispatch.parts.drawing import BLUE, Figure
from workbench_dispatch.parts.reserve import Reserve
from workbench_dispatch.schema import Amount, Section

_MOST_HOURS = 1_000_000
_UNIT_WORDS = ("U", "G", "P", "unit ")
Hours = Annotated[int, Field(ge=0, le=_MOST_HOURS)]


class CommitmentSection(Section):
    min_up: list[Hours] | None = None
    min_down: list[Hours] | None = None
    initial_hours: list[Annotated[int, Field(ge=-_MOST_HOURS, le=_MOST_HOURS)]] | None = None
    hot_start_cost: list[Amount] | None = None
    cold_start_cost: list[Amount] | None = None
    cold_start_hours: list[Hours] | None = None
    shutdown_cost: list[Amount] | None = None


class CommitmentKeys(Section):
    commitment: CommitmentSection


@dataclass(frozen=True, eq=False)
class Commitment(Part):
    """It has no variables of its own: a unit whose output is 0 is off."""

    units: Units
    costs: Costs
    #: The spinning reserve that the running units must be able to keep in each hour.
    reserve: Array

    keys, turn, switches_units = CommitmentKeys, 0, True
    columns = ()

    @classmethod
    def read(cls, keys: CommitmentKeys, host: Host) -> list[Self]:
        def given(key: str, default: float = 0.0) -> Array:
            return host.by_unit(f"commitment.{key}", getattr(keys.commitment, key), default)

        initial, min_down = given("initial_hours", _MOST_HOURS), given("min_down", 1)
        hot = given("hot_start_cost")
        cold = hot if keys.commitment.cold_start_cost is None else given("cold_start_cost")
        for is_wrong, cause in (
            (host.p_min <= 0, "needs a p_min above 0, since an output of 0 means that it is off"),
            (initial == 0, "has initial_hours 0; give the hours on, or the hours off below zero"),
            (cold < hot, "has a cold_start_cost below its hot_start_cost"),
        ):
            for unit in np.flatnonzero(is_wrong):
                raise InputError(f"commitment: unit {unit + 1} {cause}")
        costs = Costs(hot, cold, min_down + given("cold_start_hours"), given("shutdown_cost"))
        min_up, min_down = given("min_up", 1).clip(min=1), min_down.clip(min=1)
        before = np.where(initial < 0, 0.0, np.nan if host.p_initial is None else host.p_initial)
        # A unit must ramp down before it can stop.
        excess = before - np.maximum(host.p_min, host.ramp_down)
        with np.errstate(divide="ignore", invalid="ignore"):
            falling = np.ceil(excess / host.ramp_down - 1e-9)
        fixed = np.fmax(np.where(initial > 0, min_up, min_down) - np.abs(initial), falling)
        reserve, room = np.zeros(host.hours), host.p_max - host.p_min
        for part in host.parts:
            if isinstance(part, Reserve):
                reserve, room = part.required, np.minimum(room, part.unit_max)
        limits = (host.p_min, host.p_max, host.ramp_up, host.ramp_down, before)
        units = Units(*limits, min_up, min_down, initial, fixed.clip(0, _MOST_HOURS) + 0.0, room)
        return [cls(host, units, costs, reserve)]

    def limits(self) -> tuple[Array, Array]:
        return np.empty((len(self.reserve), 0)), np.empty((len(self.reserve), 0))

    def why_impossible(self, need: Need) -> str | None:
        units, unit = self.units, self.host.power_unit
        is_held = np.arange(len(self.reserve))[:, None] < units.fixed_hours
        lacking = (is_held & (units.initial_hours < 0)) @ units.p_max + need.low + self.reserve
        excess = (is_held & (units.initial_hours > 0)) @ units.p_min - need.high
        for amounts, verb, fault in ((lacking, "off leave", "little"), (excess, "on give", "much")):
            for hour in np.flatnonzero(amounts > 1e-7):
                held = f"in hour {hour + 1} the units that must still be"
                return f"{held} {verb} {amounts[hour]:g} {unit} too {fault}"
        return None

    def limit_units(self, units: Array, limits: Array, need: Need, missed: Array) -> None:
        on = np.tile(self.units.initial_hours > 0, (len(self.reserve) + 1, 1))
        room = np.empty((3, len(self.reserve)))
        kernel.commit(units, limits, *need, missed, self.reserve, self.units, on, room)

    def evaluate(self, values: Array, units: Array) -> Totals:
        cost, violation = np.empty((2, len(units)))
        kernel.evaluate(units, cost, violation, self.units, self.costs)
        return Totals(cost, violation)

    def assess(self, values: Array, units: Array) -> Findings:
        own, costs, numbers = self.units, self.costs, range(1, units.shape[1] + 1)
        on = units > own.p_min / 2
        was_on = np.vstack([own.initial_hours > 0, on[:-1]])
        before = np.vstack([own.p_initial, units[:-1]])
        starts, stops, stays = on & ~was_on, was_on & ~on, on & was_on
        # The hours that each unit has spent in its state when an hour begins.
        lasted = np.tile(np.abs(own.initial_hours), (len(units), 1))
        for hour in range(1, len(units)):
            lasted[hour] = np.where(on[hour - 1] == was_on[hour - 1], lasted[hour - 1], 0) + 1

        def breach(kind: str, detail: str, when: States, amounts: Array, unit: str = "") -> Breach:
            known = np.where(when & ~np.isnan(amounts), amounts, 0.0)
            return Breach(kind, detail, numbers, known, measure=unit)

        most_start, most_stop = np.maximum(own.p_min, [own.ramp_up, own.ramp_down])
        breaches = [
            breach("minimum down time", "starts too early", starts, own.min_down - lasted, "h"),
            breach("minimum up time", "stops too early", stops, own.min_up - lasted, "h"),
            breach("ramp", "rises too fast", stays, units - before - own.ramp_up),
            breach("ramp", "falls too fast", stays, before - units - own.ramp_down),
            breach("ramp", "starts too high", starts, units - most_start),
            breach("ramp", "stops from too high", stops, before - most_stop),
        ]
        is_hot = lasted <= costs.hot_hours
        paid = {
            "Hot starts": (starts & is_hot) @ costs.hot_start_cost,
            "Cold starts": (starts & ~is_hot) @ costs.cold_start_cost,
            "Stops": stops @ costs.shutdown_cost,
        }
        hourly = {f"unit {number} on": on[:, number - 1].astype(float) for number in numbers}
        hourly[self._start_cost] = paid["Hot starts"] + paid["Cold starts"]
        return Findings(costs=paid, breaches=breaches, hourly=hourly)

    @property
    def _start_cost(self) -> str:
        return f"Start-up cost ({self.host.money_unit})"

    def column_aliases(self) -> Mapping[str, str]:
        forms = ["U{}", "S{}", "on {}", "status {}", "state {}", "U{} on", "unit {} on"]
        forms += [f"{who}{{}} {word}" for who in _UNIT_WORDS for word in ("status", "state")]
        numbers = range(1, len(self.units.p_min) + 1)
        aliases = {form.format(number): f"unit {number} on" for number in numbers for form in forms}
        costs = ("Start-up cost", "Start cost", "Start-up")
        return aliases | dict.fromkeys(costs, self._start_cost)

    def rounding_effect(self, violation: Violation, values: Array, units: Array) -> float | None:
        return 0.0 if violation.measure == "h" else None

    @property
    def most_cost(self) -> float:
        hourly = self.costs.cold_start_cost + self.costs.shutdown_cost
        return len(self.reserve) * float(hourly.sum())

    @property
    def unit_traits(self) -> Array:
        return np.column_stack([*self.units, *self.costs])

    def relax(self, model: Model) -> ValueReader:
        return relax_commitment(model, self.units, self.costs, self.reserve)

    def data_tables(self) -> DataTables:
        units, costs, money = self.units, self.costs, self.host.money_unit
        columns = {
            "Minimum up (h)": units.min_up,
            "Minimum down (h)": units.min_down,
            "Hot up to (h)": costs.hot_hours,
            f"Hot start ({money})": costs.hot_start_cost,
            f"Cold start ({money})": costs.cold_start_cost,
            f"Stop ({money})": costs.shutdown_cost,
            "Initial state": ["on" if h == _MOST_HOURS else f"{h:g}" for h in units.initial_hours],
        }
        caption = (
            "commitment. The initial state is the hours on before hour 1, or the hours off if it "
            "is negative."
        )
        return {"commitment": (caption, numbered("Unit", len(units.p_min), columns))}

    def plots(self, values: Array, units: Array) -> list[Plot]:
        draw = functools.partial(_draw_states, units > self.units.p_min / 2)
        return [Plot("commitment", "The hours in which each unit is on.", draw)]


def _draw_states(on: States, figure: Figure) -> None:
    hours, count = on.shape
    figure.set_figheight(min(1.0 + 0.2 * count, 7.0))
    axes = figure.subplots()
    for number, column in enumerate(on.T, start=1):
        changes = np.flatnonzero(np.diff(column, prepend=False, append=False))
        starts, stops = changes[::2], changes[1::2]
        axes.barh(number, stops - starts, 0.7, starts + 0.5, color=BLUE, lw=0)
    axes.set(xlabel="Hour", ylabel="Unit", xlim=(0.5, hours + 0.5), ylim=(count + 0.6, 0.4))
    axes.locator_params("x", nbins=12, integer=True, steps=[1, 2, 3, 6, 10], min_n_ticks=1)
    axes.locator_params("y", nbins=20, integer=True, min_n_ticks=1)
    axes.grid(False, axis="y")
