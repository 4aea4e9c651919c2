"""The matrices of a MATPOWER case file, read as data. No line of it is ever run."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from workbench import InputError

_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|inf|nan)", re.IGNORECASE)
_LITERAL = re.compile(r"\s*\[([^\]\[]*)\][ \t]*(?:;|$)", re.MULTILINE)
#: Distribution cases give their loads in kW or kVA, and then scale them.
_SCALED_LOAD = re.compile(
    r"((?:\w+\.)?bus\(:,(?:PD|3|\[PD,?QD\]|\[3,?4\]|3:4)\))=\1([*/])([\w.+-]+);?"
)
#: Columns that a dispatch does not read.
_UNREAD = re.compile(
    r"\([^,]*,\[?(?:(?:QD|GS|BS|VM|VA|VG|QG|QMIN|QMAX|VMIN|VMAX|BASE_KV),?)+\]?\)="
)


class Row(NamedTuple):
    place: str
    cells: list[str]

    def at(self, column: int) -> float:
        """Columns count from 1, as in MATPOWER's manual."""
        if column > len(self.cells):
            raise InputError(f"{self.place}: expected {column} columns, not {len(self.cells)}")
        if not _NUMBER.fullmatch(text := self.cells[column - 1]):
            raise InputError(f"{self.place}: expected a number, not {text!r:.40}")
        value = float(text.lower().replace("d", "e"))
        if not math.isfinite(value):
            raise InputError(f"{self.place}: column {column} must be finite, not {value}")
        return value


class CaseFile:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._code = path, _without_comments(text)
        for block in list(re.finditer(r"(?ms)^if (\w+)[ \t]*\n(.*?)^end\b", self._code)):
            is_plain = not re.search(r"\b(else|elseif|if|for|while)\b", block[2])
            if is_plain and self._constant(block[1]) == 0:  # an option that is switched off
                self._code = self._code.replace(block[0], "\n" * block[0].count("\n"))

    def has(self, name: str) -> bool:
        return next(self._writes(name), None) is not None

    def matrix(self, name: str) -> list[Row]:
        """The first value that is assigned. `load_factor` and `check_unchanged` see to the rest."""
        first = next(self._writes(name))
        literal = _LITERAL.match(self._code, first.end())
        if not literal:
            raise self._computed(first, name)
        rows, cells = [], []
        for line, text in enumerate(literal[1].split("\n"), start=self._line(literal)):
            place = f"{self._path}: line {line} ({name})"
            ending = ";" * ("..." not in text)
            for token in re.findall(r";|[^\s,;]+", text.replace("...", " ") + ending):
                if token in ("+", "-", "*", "/"):
                    raise InputError(f"{place}: expected a number, not {token!r}")
                if token != ";":
                    cells.append(token)
                elif cells:
                    rows.append(Row(place, cells))
                    cells = []
        for row in rows if name != "gencost" else ():
            if len(row.cells) != len(rows[0].cells):
                expected = f"expected {len(rows[0].cells)} columns as in the first row"
                raise InputError(f"{row.place}: {expected}, not {len(row.cells)}")
        return rows

    def check_unchanged(self, name: str) -> None:
        for write, _ in self._changes(name):
            raise self._computed(write, name)

    def load_factor(self) -> float:
        """What the lines after `bus` multiply every load by."""
        factor = 1.0
        for write, statement in self._changes("bus"):
            scaled = _SCALED_LOAD.fullmatch(statement)
            by = self._constant(scaled[3]) if scaled else None
            is_conditional = re.search(
                r"(?m)^\s*(if|for|while|switch)\b", self._code[: write.start()]
            )
            if not (scaled and by) or is_conditional:
                raise self._computed(write, "bus")
            factor = factor * by if scaled[2] == "*" else factor / by
        return factor

    def _writes(self, name: str) -> Iterator[re.Match[str]]:
        written = rf"(?<![\w.])(?:\w+\.)?{name}[ \t]*(?:\([^=\n]*\)[ \t]*)?=(?!=)"
        return re.finditer(written, self._code) if name in self._code else iter(())

    def _changes(self, name: str) -> Iterator[tuple[re.Match[str], str]]:
        for write in list(self._writes(name))[1:]:
            statement = re.sub(r"\s", "", self._code[write.start() :].partition("\n")[0])
            if not _UNREAD.search(re.sub(r"\s", "", write[0])):
                yield write, statement

    def _constant(self, text: str) -> float | None:
        """A number, or a name that is assigned one number once."""
        if text.isidentifier():
            values = re.findall(rf"(?<![\w.]){text}\s*=(?!=)\s*([^;\n]*)", self._code)
            text = values[0].strip() if len(values) == 1 else ""
        return Row("", [text]).at(1) if _NUMBER.fullmatch(text) and text[-1].isdigit() else None

    def _line(self, match: re.Match[str]) -> int:
        return self._code.count("\n", 0, match.start()) + 1

    def _computed(self, write: re.Match[str], name: str) -> InputError:
        return InputError(
            f"{self._path}: line {self._line(write)} computes {name}, and a case is read as "
            "data, never run; write it out with MATPOWER's savecase"
        )


def _without_comments(text: str) -> str:
    """Lines keep their numbers."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else re.sub(r"[%#].*|(?<=\.\.\.).*", "", line))
        depth -= bool(depth) and line.strip() == "%}"
    return "\n".join(lines)
