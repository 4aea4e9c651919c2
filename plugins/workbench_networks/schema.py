"""The keys of the two kinds of problem file."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MAX_PLACED = 50


def _rising(ends: list[float]) -> list[float]:
    if ends[0] > ends[1]:
        raise ValueError(f"give the lower end first, not {ends}")
    return ends


def _as_weights(objective: Any) -> Any:
    return {objective: 1.0} if isinstance(objective, str) else objective


Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
_ENDS = (Field(min_length=2, max_length=2), AfterValidator(_rising))
Range = Annotated[list[float], _ENDS[0], _ENDS[1]]
Sizes = Annotated[list[Amount], _ENDS[0], _ENDS[1]]
PerUnit = Annotated[list[Annotated[float, Field(ge=0.5, le=2)]], _ENDS[0], _ENDS[1]]
Weights = Annotated[dict[str, Amount], BeforeValidator(_as_weights)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Taps(Section):
    branches: list[Annotated[list[int], Field(min_length=2, max_length=2)]]
    limits: PerUnit
    step: Positive | None = None


class Shunts(Section):
    buses: list[int]
    limits: Range
    step: Positive | None = None


class Emission(Section):
    constant: list[float] | None = None
    linear: list[float] | None = None
    quadratic: list[float] | None = None
    exp_amplitude: list[float] | None = None
    exp_rate: list[float] | None = None


class NetworkFile(Section):
    case: str
    evaluate: bool = False
    description: str = ""
    source: str = ""
    citation: str = ""
    data_status: str = ""
    load_voltage: PerUnit | None = None


class OpfFile(NetworkFile):
    kind: Literal["opf"]
    objective: Weights = {"cost": 1.0}
    generator_voltage: PerUnit | None = None
    #: True for the case's own outputs, or else the MW of each row of its generators.
    fixed_outputs: bool | list[float] = False
    taps: Taps | None = None
    shunts: Shunts | None = None
    emission: Emission | None = None


class PlacementFile(NetworkFile):
    kind: Literal["placement"]
    objective: Weights = {"loss": 1.0}
    generators: Annotated[int, Field(ge=0, le=MAX_PLACED)] = 0
    size_kw: Sizes | None = None
    total_size_kw: Amount | None = None
    power_factor: Annotated[float, Field(ge=0.1, le=1)] = 1.0
    capacitors: Annotated[int, Field(ge=0, le=MAX_PLACED)] = 0
    size_kvar: Sizes | None = None
    total_size_kvar: Amount | None = None
    size_step: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.generators) == bool(self.capacitors):
            raise ValueError("give the number of either 'generators' or 'capacitors' to place")
        own, other = ("kw", "kvar") if self.generators else ("kvar", "kw")
        if getattr(self, f"size_{own}") is None:
            raise ValueError(f"the key 'size_{own}' is missing")
        unused = {f"size_{other}", f"total_size_{other}"}
        if self.capacitors:
            unused.add("power_factor")
        if given := unused & self.model_fields_set:
            placed = "generators" if self.generators else "capacitors"
            raise ValueError(f"{min(given)} has no meaning for {placed}")
        return self
