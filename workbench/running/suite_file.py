"""A suite: which algorithms meet on which problems, under which rules."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.files.documents import read_text, read_toml, validated

MAX_BUDGET = 10**12
#: Seeds of a comparison end here. Those of tuning lie above, so the two never meet.
MAX_RUNS = 100_000
MAX_LABEL = 200
MAX_COMBINATIONS = 1_000


def _whole(value: Any) -> Any:
    """People write a budget as 1e5."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _entry(value: Any) -> Any:
    return value if isinstance(value, dict | BaseModel) else {"name": value}


def _problem(value: Any) -> Any:
    if not isinstance(value, str | Path | Problem):
        raise ValueError(f"must be the name or the file of a problem, not {value!r}")
    return value


def _algorithm(value: Any) -> Any:
    if not isinstance(value, str | Path | Algorithm | type):
        raise ValueError(f"must be the name or the file of an algorithm, not {value!r}")
    return value


def _values(values: Any) -> Any:
    """From Python they may be a tuple, a range or an array."""
    values = values.tolist() if hasattr(values, "tolist") else values
    if not (isinstance(values, list | tuple | range) and values):
        raise ValueError(f"must be a list of values, such as [1, 2, 4], not {values!r}")
    _refuse_past_limit(len(values))
    return list(values)


def _grid(grid: dict[str, list[Any]]) -> dict[str, list[Any]]:
    _refuse_past_limit(math.prod(map(len, grid.values())))
    return grid


def _refuse_past_limit(combinations: int) -> None:
    if combinations > MAX_COMBINATIONS:
        raise ValueError(
            f"{combinations:,} combinations are past the limit of {MAX_COMBINATIONS:,} for a "
            "grid; use fewer values, or `workbench tune`"
        )


Values = Annotated[list[Any], BeforeValidator(_values)]
Budget = Annotated[int, Field(ge=1, le=MAX_BUDGET), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1, le=MAX_RUNS)]
Label = Annotated[str, Field(min_length=1, max_length=MAX_LABEL)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class ProblemEntry(_Strict):
    name: Annotated[Any, BeforeValidator(_problem)]
    label: Label | None = None
    budget: Budget | None = None
    population: Count | None = None
    horizon: Literal["joint", "hourly"] | None = None


class AlgorithmEntry(_Strict):
    name: Annotated[Any, BeforeValidator(_algorithm)]
    label: Label | None = None
    params: dict[str, Any] = {}
    #: Each combination of these values runs under a label of its own, and is never tuned.
    grid: Annotated[dict[str, Values], AfterValidator(_grid)] = {}
    budget: Budget | None = None
    tune: bool = True


class TuningEffort(_Strict):
    """What each algorithm gets before the comparison."""

    trials: Count = 40
    seeds: Count = 6
    budget: Budget | None = None


class Suite(_Strict):
    """The keys of a suite file. From Python, entries may be classes and objects as well."""

    name: Label = "suite"
    description: str = ""
    paper: str | None = None
    #: The label of the algorithm that the report is about.
    proposed: Label | None = None
    #: A table of costs from the literature, which the report sets beside the suite's own.
    published: str | None = None
    plugins: list[str] = []
    problems: Annotated[list[Annotated[ProblemEntry, BeforeValidator(_entry)]], Field(min_length=1)]
    algorithms: Annotated[
        list[Annotated[AlgorithmEntry, BeforeValidator(_entry)]], Field(min_length=1)
    ]
    budget: Budget = DEFAULT_BUDGET
    runs: Count = 30
    population: Count | None = None
    constraints: Literal["repair", "penalty"] = Settings.constraints
    horizon: Literal["joint", "hourly"] = Settings.horizon
    scale: Literal["unit", "native"] = Settings.scale
    tolerance: Annotated[float, Field(ge=0)] = Settings.tolerance
    penalty: Annotated[float, Field(ge=0)] = Settings.penalty
    goal: Literal["best", "front"] = Settings.goal
    feedback: Literal["points", "fitness"] = Settings.feedback
    time_limit: Annotated[float, Field(gt=0)] | None = None
    tuning: TuningEffort | None = None

    _path: Path | None = PrivateAttr(default=None)
    _text: str = PrivateAttr(default="")

    @classmethod
    def read(cls, path: Path) -> "Suite":
        suite = validated(cls, {"name": path.stem, **read_toml(path)}, path)
        suite._path, suite._text = path, read_text(path)
        return suite

    @property
    def origin(self) -> str:
        """Where a message says that a fault is."""
        return str(self._path or f"suite {self.name!r}")

    @property
    def folder(self) -> Path:
        """Files that the suite names are relative to this."""
        return self._path.parent if self._path else Path()

    @property
    def text(self) -> str:
        """The file as it was read. Empty for a suite made in Python."""
        return self._text

    def file(self, name: str) -> Path:
        """A file that the suite names."""
        return self.folder / Path(name.replace("\\", "/")).expanduser()

    def published_file(self) -> Path | None:
        if self.published is None:
            return None
        path = self.file(self.published)
        if not (path.is_file() or Path(str(path).rpartition("#")[0]).is_file()):  # book.xlsx#sheet
            raise InputError(f"{self.origin}: published: {path}: there is no such file")
        return path

    def settings(self, problem: ProblemEntry) -> Settings:
        rules = (self.constraints, problem.horizon or self.horizon, self.scale)
        return Settings(*rules, self.tolerance, self.penalty, self.goal, self.feedback)

    def overridden(self, keys: dict[str, Any]) -> "Suite":
        """The suite with some keys replaced. A `budget` also replaces those of its entries."""
        checked = validated(Suite, {**dict(self), **keys}, self.origin)
        changes = {key: getattr(checked, key) for key in keys}
        if "budget" in keys:
            for kind in ("problems", "algorithms"):
                entries = getattr(self, kind)
                changes[kind] = [entry.model_copy(update={"budget": None}) for entry in entries]
        return self.model_copy(update=changes)
