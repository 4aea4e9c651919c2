"""Which of a problem's columns a header in a user's file stands for."""

import re
from collections.abc import Sequence

from workbench.contracts.problem import Problem
from workbench.files.headings import heading
from workbench.files.tables import Table

HOUR = ("hour", "hours", "h", "hr", "t", "time", "period", "interval")
UNIT = ("unit", "units", "generator", "generators", "gen", "unit no", "unit number", "gen no")
#: The figures that are compared with `Assessment.hourly`, and their usual headers.
FIGURES = {
    "cost": ("cost", "total cost", "operating cost", "generation cost"),
    "fuel": ("fuel", "fuel cost", "total fuel cost"),
    "emission": ("emission", "emissions", "total emission"),
    "loss": ("loss", "losses", "P loss", "PL", "power loss", "total loss", "transmission loss"),
    "objective": ("objective", "fitness"),
}
_BEST = "(?:the|total|overall|min|minimum|minimal|best|optimal|optimum|final|hourly|of|value)"
_FIGURE_NAMES = {
    "cost": "(?:operating|operation|operational|generation|gen|production|system)?costs?|tc|ct",
    "fuel": "fuel(?:costs?)?|fc|tfc|ft",
    "emission": "(?:nox|so2|co2)?emissions?",
    "loss": "(?:p|power|real|active|transmission|line|network|system)*loss(?:es)?|pl",
}
_MONEY = re.compile(r"(\$|€|£|usd|eur|rs\.?)(/(h|hr|day))?")
_NUMBERED = re.compile(r"(?:p|x|pg|g|gen|pgen|generator|unit|punit|u|power)?(\d{1,6})")


def figure(header: str) -> str | None:
    """Which of `FIGURES` a header names. A mean or worst cost is not that of the schedule."""
    key = Table.key(header)
    for name, form in _FIGURE_NAMES.items():
        if re.fullmatch(f"{_BEST}*(?:{form}){_BEST}*", key):
            return name
    if re.search("mean|av(era)?g|max|worst|median|std|dev|sd|error|diff|sav|penal|start", key):
        return None
    if re.search("objective|fitness|fval|bestscore", key):
        return "objective"
    is_money = _MONEY.fullmatch(heading(header).measure.lower())
    return "cost" if is_money and re.fullmatch(f"{_BEST}*[fc]?(?:total|min)?", key) else None


def is_method(label: str, method: str) -> bool:
    """`GA` names the column `GA [4]`."""
    return Table.key(method) in (Table.key(label), Table.key(re.sub(r"\[.*", "", label)))


class Headers:
    def __init__(self, problem: Problem) -> None:
        columns = problem.columns
        self._exact = {column.casefold(): column for column in columns}
        self._by_key: dict[str, str | None] = {}
        for key, column in zip(map(Table.key, columns), columns, strict=True):
            self._by_key[key] = None if key in self._by_key else column
        for alias, column in problem.column_aliases().items():
            self._by_key.setdefault(Table.key(alias), column)
        numbered = {column: re.fullmatch(r"[Px](\d+)", column) for column in columns}
        #: The columns P1, P2 and so on, which papers also call PG1, G1 or Unit 1.
        self.numbered = {int(match[1]): column for column, match in numbered.items() if match}

    def meaning(self, header: str) -> str | None:
        key = Table.key(header)
        bare = re.sub(r"^p(?:ower)?|(?:power|output)$", "", key)
        return (
            self._exact.get(header.casefold())
            or self._by_key.get(key)
            or self.numbered.get(self.unit_number(header) or 0)
            or (None if bare.isdigit() else self._by_key.get(bare))
        )

    def unit_number(self, header: str) -> int | None:
        match = _NUMBERED.fullmatch(Table.key(header))
        is_fraction = re.search(r"\d[.,]\d", header)
        return int(match[1]) if match and self.numbered and not is_fraction else None

    def count(self, headers: Sequence[str]) -> int:
        """How many columns these headers name in words. Bare numbers may as well be hours."""
        return len({self.meaning(header) for header in headers if not header.isdigit()} - {None})
