"""The numbers that a MATLAB script assigns. It is parsed as data, and no line of it is run.

A statement is applied if it assigns literals, or scales a variable or its columns by a constant.
Any other statement that may change a variable gives that variable a `fault`. Simple Python and
Julia scripts follow the same rules.
"""

import re
from dataclasses import replace
from pathlib import Path

from workbench import matlab_syntax as syntax
from workbench.contracts.errors import InputError
from workbench.files.literals import (
    Variable,
    cell_array,
    column_numbers,
    constant,
    literal,
    scaled,
    without_wrappers,
)
from workbench.files.spaced_text import comment_header

_BRACKETS = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
_NAME = r"[A-Za-z_]\w*(?:\.\w+)*"
#: Matched where each pair of brackets, with its content, is blanked out by `@`.
_TARGET = re.compile(
    r"(?<![\w.@])([A-Za-z_@][\w@]*(?:\.[\w@]+| +@+)*)\s*(?:\.?([-+*/^]?)=(?!=)|\+\+$|--$)"
)
_CHANGED_IN_PLACE = re.compile(rf"({_NAME})\.\w+\(|(?:del |clear(?:vars)? |\w+!\()([\w., ]+)")
_COLUMN_OF = re.compile(rf"({_NAME})\(\s*(?::|[A-Za-z]\w*)\s*,\s*(\d+)\s*\)\.?'?")
#: These, and the name of another script, may assign any variable.
_RUNS_CODE = re.compile(r"(?:eval\w*|exec|assignin|load|run|source|include)\b|[A-Za-z]\w*$")
_HARMLESS = re.compile(
    r"end\w*|until|try|catch|do|break|continue|return|pass|clc|clf|clear\w*|close|tic|toc"
    r"|figure|hold|grid|legend|drawnow|pause|format|beep|define_constants"
)


def script_variables(text: str, source: Path) -> dict[str, Variable]:
    is_matlab = source.suffix not in (".py", ".jl")
    mask = syntax.masked(text if is_matlab else text.replace("#{", "# "))  # there, no block comment
    if source.suffix == ".py":
        mask = re.sub(r"\]\s*\*", "] @", mask)  # a list is repeated, not scaled
    script = _Script(text.split("\n"))
    for one in syntax.statements(without_wrappers(re.sub('"_*"', "?", mask))):
        if one.is_unclosed:
            raise InputError(f"{source}: line {one.line} opens a bracket that is never closed")
        blocks = [block for block in one.blocks if block != "function"]
        script.read(one.line, re.sub("  +", " ", one.text), blocks)
    return script.found


def _blanked(text: str) -> str:
    count = 1
    while count:
        text, count = _BRACKETS.subn(lambda pair: "@" * len(pair[0]), text)
    return text


class _Script:
    def __init__(self, lines: list[str]) -> None:
        self.found: dict[str, Variable] = {}
        self._lines, self._line = lines, 0
        #: Inside `if 0`, and after a `return`, from where on nothing need run.
        self._is_off = self._has_returned = False
        #: The matrix of which a variable is a column, after `Pmax = data(:, 5)`.
        self._matrix_of: dict[str, str] = {}
        self._returned: list[str] = []

    def read(self, line: int, statement: str, blocks: list[str]) -> None:
        self._line = line
        if statement.startswith("function "):
            self._returned = self._returned or re.findall(_NAME, statement.partition("=")[0])
            return
        if blocks[:1] != ["if"]:
            self._is_off = False
        elif len(blocks) == 1 and re.match(r"if\b", statement):
            self._is_off = not self._has_returned and constant(statement[2:], self.found) == 0
        if self._is_off or re.search(r"=\s*idx_\w+$", statement[-30:]):
            return
        self._has_returned |= bool(re.match(r"return\b", statement))
        statement = re.sub(r"^(?:try|(?:par)?for\s+\w+\s*=)\s*\b", "", statement)
        blanked = _blanked(statement[:1000])
        targets = list(_TARGET.finditer(blanked))
        for target in targets:
            text = statement[target.start() : target.end(1)]
            # Of `a(2).b` the name is `a.b`, and of `a.(field)` it is `a`.
            name = re.sub(r"\.@.*|[@ ]", "", target[1])
            if len(targets) == 1 and not target.start() and name and target[2] is not None:
                value = statement[target.end() :].strip()
                self._assign(name, text, target[2], value, bool(blocks) or self._has_returned)
            else:
                for part in [name] if name else re.findall(_NAME, _blanked(text[1:-1])):
                    self._compute(part)
        if not targets:
            self._command(statement)

    def _command(self, statement: str) -> None:
        names = []
        if changed := _CHANGED_IN_PLACE.match(statement):
            names = [n for n in re.findall(_NAME, changed[1] or changed[2]) if n in self.found]
        elif _RUNS_CODE.match(statement) and not _HARMLESS.fullmatch(statement):
            roots = {name.partition(".")[0] for name in (*self.found, *self._matrix_of)}
            names = [] if statement in roots else list(self.found)
        for name in names:
            self._compute(name, verb="may change")

    def _assign(self, name: str, target: str, operation: str, value: str, may_skip: bool) -> None:
        before, index = self.found.get(name), target.removeprefix(name).strip()
        if not (before or index or operation) and self._names_a_column(name, value):
            return
        value = f"{target} {operation} ({value})" if operation else value
        parts = re.fullmatch(r"\((.*),((?:[^,\[\]]|\[[^\[\]]*\])*)\)", index, re.DOTALL)
        columns = column_numbers(parts[2], self.found) if parts and value != "[]" else []
        # A column that is taken from a matrix, and the matrix, would part from here on.
        is_shared = name in (*self._matrix_of, *self._matrix_of.values())
        if name in self._matrix_of and value.rstrip(".'") == name:
            return
        is_structure = any(field.startswith(f"{name}.") for field in self.found)
        if is_shared or is_structure or (may_skip and (before or index)):
            after = None
        elif before and (not index or (parts and columns and parts[1].strip() == ":")):
            after = scaled(before, columns, target, value, self.found)
        elif index:
            after = self._appended(before or Variable([[]]), index, value)
        elif after := literal(value, self._line, self.found):
            after = replace(after, names=self._commented_names(after))
        if after:
            self.found[name] = after
            return
        self._compute(name, columns)
        for case in re.findall(_NAME, value[:1000]) if name in self._returned else ():
            if f"{case}.gen" in self.found:  # the function returns a changed copy of its case
                self._compute(case)

    def _compute(self, name: str, columns: list[int] | None = None, verb: str = "computes") -> None:
        """From here on a variable and its fields are not known, or only these columns are not."""
        fields = [field for field in self.found if field.startswith(f"{name}.")]
        for changed in fields or [self._matrix_of.get(name, name)]:
            before = self.found.get(changed, Variable([]))
            short = (changed if fields else name).rpartition(".")[2]
            fault = f"line {self._line} {verb} {short}"
            is_partial = columns and changed == name and before.rows and not before.fault_in([])
            faults = dict.fromkeys(columns or (), fault) | before.column_faults
            self.found[changed] = replace(
                before, fault=before.fault or fault, column_faults=faults if is_partial else {}
            )

    def _appended(self, before: Variable, index: str, value: str) -> Variable | None:
        """`a(1) = 5, a(2) = 7`, or `zones{3} = [70 85]`, which leaves earlier cells empty."""
        place, cells = index[1:-1].strip(), before.cells
        if before.fault or not re.fullmatch(r"[1-9]\d{0,4}", place) or len(before.rows) > 1:
            return None
        if index[0] == "{" and (entry := cell_array(f"{{{value}}}", self.found)):
            cells += ["[]"] * (int(place) - len(cells))
            return Variable([[*cells[: int(place) - 1], ", ".join(entry), *cells[int(place) :]]])
        number = literal(value, self._line, self.found) if int(place) == len(cells) + 1 else None
        return Variable([cells + number.cells]) if number and number.shape == (1, 1) else None

    def _names_a_column(self, name: str, value: str) -> bool:
        """`Pmax = data(:, 5)` tells what the fifth column of `data` is."""
        parts = _COLUMN_OF.fullmatch(value)
        matrix = self.found.get(parts[1]) if parts else None
        if not (parts and matrix and 0 < int(parts[2]) <= matrix.shape[1]):
            return False
        names, short = list(matrix.names or [""] * matrix.shape[1]), name.rpartition(".")[2]
        if name in self._matrix_of and names[int(parts[2]) - 1] != short:
            return False
        if ":" in value:
            names[int(parts[2]) - 1] = short
            self.found[parts[1]] = replace(matrix, names=tuple(names))
            self._matrix_of[name] = parts[1]
        return True

    def _commented_names(self, matrix: Variable) -> tuple[str, ...]:
        """A comment at the top of a matrix, with a name for each column."""
        nearby = self._lines[max(self._line - 3, 0) : self._line + 1]
        for text in reversed(nearby) if min(matrix.shape) > 1 else ():
            code, _, comment = text.partition("%")
            names = comment_header(comment)
            if len(names) == matrix.shape[1] and not re.search(r"\d", code.rpartition("=")[2]):
                return tuple(names)
        return ()
