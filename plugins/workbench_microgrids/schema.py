"""The keys of a microgrid file, and what each may hold. `data/defaults.toml` fills the gaps."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MAX_MICROGRIDS = 1_000
MAX_HOURS = 8_784
MAX_MICROGRID_HOURS = 200_000


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(ge=1e-6, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Hourly = Annotated[list[Amount], BeforeValidator(_listed), Field(min_length=1)]
Hours = Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(_listed)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def _ascending(self, *keys: str) -> Self:
        values = [getattr(self, key) for key in keys]
        if values != sorted(values):
            found = ", ".join(f"{value:g}" for value in values)
            raise ValueError(f"{' <= '.join(keys)} must hold, but they are {found}")
        return self


class Network(Section):
    voltage: Positive
    voltage_min: Annotated[float, Field(ge=0.7)]
    voltage_set: Positive
    voltage_max: Annotated[float, Field(le=1.3)]
    frequency: Positive
    frequency_band: Amount
    droop: Annotated[float, Field(gt=0, le=1)]
    power_factor: Annotated[float, Field(ge=0.1, le=1)]
    switch_loss: Amount

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._ascending("voltage_min", "voltage_set", "voltage_max")


class Prices(Section):
    shedding: Amount
    loss: Amount
    emission: Amount
    fatigue_base: Amount
    fatigue_slope: Amount


class Upkeep(Section):
    operation: Amount
    maintenance: Amount
    fatigue: Amount


class TurbineDefaults(Upkeep):
    fuel_price: Amount
    fuel_constant: Amount
    fuel_linear: Amount
    fuel_quadratic: Amount
    emission: Amount


class WindDefaults(Upkeep):
    cut_in: Amount
    rated_speed: Positive
    cut_out: Positive

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        return self._ascending("cut_in", "rated_speed", "cut_out")


class SolarDefaults(Upkeep):
    temperature_coefficient: Annotated[float, Field(ge=0, le=0.02)]
    noct: Amount


class BatteryDefaults(Upkeep):
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    soc_min: Share
    soc_start: Share
    soc_max: Share

    @model_validator(mode="after")
    def _check_charge(self) -> Self:
        return self._ascending("soc_min", "soc_start", "soc_max")


class Plant(Section):
    rating: Positive
    out: Hours = []


class Turbine(Plant, TurbineDefaults):
    minimum: Amount = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._ascending("minimum", "rating")


class Wind(Plant, WindDefaults):
    available: Hourly


class Solar(Plant, SolarDefaults):
    available: Hourly


class Battery(Plant, BatteryDefaults):
    capacity: Positive | None = None
    available: Hourly | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.capacity is None and self.available is None:
            raise ValueError("give its 'capacity' in kWh, or the power that is 'available' in kW")
        return self


class Line(Section):
    resistance: Positive
    reactance: Amount
    rating: Positive


class Feeder(Line):
    region: str
    switch: Literal["free", "open", "closed"] = "free"
    out: Hours = []


class Tie(Line):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    out: Hours = []


class Microgrid(Section):
    load: Hourly
    essential_share: Annotated[list[Share], BeforeValidator(_listed), Field(min_length=1)]
    line: Line
    feeder: Feeder | None = None
    turbine: Turbine | None = None
    wind: Wind | None = None
    solar: Solar | None = None
    battery: Battery | None = None


class Defaults(Section):
    essential_share: Share
    turbine: TurbineDefaults
    wind: WindDefaults
    solar: SolarDefaults
    battery: BatteryDefaults


class MicrogridFile(Section):
    """Microgrids and ties are checked one by one, once the defaults are laid under them."""

    extends: str | None = None
    description: str = ""
    source: str = ""
    citation: str = ""
    data_status: str = ""
    notes: list[str] = []
    regions: Annotated[list[str], Field(max_length=MAX_MICROGRIDS)] = []
    choose_shedding: bool = False
    network: Network
    prices: Prices
    defaults: Defaults
    ties: dict[str, dict[str, Any]] = {}
    microgrids: dict[str, dict[str, Any]]
