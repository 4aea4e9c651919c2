"""What the user has said about the files, and what has been understood so far."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from workbench import Table


@dataclass(frozen=True)
class Choices:
    #: The meaning of each column, by its name or its position from 1.
    declared: Mapping[str, str]
    #: Names of columns and variables to leave out.
    ignore: Sequence[str]
    #: In MVA, for figures that are per unit.
    base: float | None
    #: False if they come from elsewhere than the file of units.
    wants_demand: bool
    wants_losses: bool
    #: Octave runs a MATLAB file.
    evaluate: bool

    def declares(self, meaning: str) -> bool:
        return meaning in self.declared.values()

    def ignores(self, header: str, *, is_known: bool = False) -> bool:
        """A name with `*` in it never drops a column that is understood."""
        return any(
            not is_known and fnmatchcase(header.casefold(), name.casefold())
            if "*" in name
            else is_called(header, name)
            for name in self.ignore
        )


@dataclass
class Draft:
    choices: Choices
    #: The keys of the system file.
    document: dict[str, Any] = field(default_factory=dict)
    #: For each key, where its values came from.
    columns: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    #: What had to be assumed. These stay in the system file, as its notes.
    assumptions: list[str] = field(default_factory=list)
    #: Signs of a misreading. They stop the import, unless the user trusts the figures.
    doubts: list[str] = field(default_factory=list)
    #: Unusual figures that the file states clearly.
    warnings: list[str] = field(default_factory=list)
    #: The MW in one of the unit of measure that the limits are given in.
    megawatts: float = 1.0
    uses_base: bool = False

    @property
    def p_max(self) -> list[float]:
        return self.document["units"]["p_max"]

    def put(self, key: str, value: Any, source: str) -> None:
        self.document[key], self.columns[key] = value, source

    def assume(self, note: str) -> None:
        if note not in self.assumptions:
            self.assumptions.append(note)


def is_called(header: str, name: str) -> bool:
    """With or without its unit of measure. Case and punctuation do not count."""
    whole, wanted = ("".join(filter(str.isalnum, text.casefold())) for text in (header, name))
    return bool(wanted) and wanted in (whole, Table.key(header))


def tidy(values: Any) -> Any:
    """As a list, without the noise that a conversion leaves in the last digits."""
    if hasattr(values, "tolist"):
        values = values.tolist()
    return [tidy(v) for v in values] if isinstance(values, list) else float(f"{values:.14g}")


def few(names: Iterable[object], most: int = 8) -> str:
    words = list(map(str, names))
    return ", ".join(words[:most]) + f" and {len(words) - most} more" * (len(words) > most)
