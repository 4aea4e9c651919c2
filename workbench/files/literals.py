"""The values that a script writes out: numbers, matrices, cell arrays and constant factors."""

import ast
import functools
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

from workbench.files.numerals import Stored

#: The names of the columns of a MATPOWER case, in order. Case files use them as indices.
CASE_COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST COST",
}
CASE_INDICES = {n: at for names in CASE_COLUMNS.values() for at, n in enumerate(names.split(), 1)}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_WRAPPER = re.compile(
    r"(?:(?:np|numpy)\.)?(?:array|float64|matrix)\(([^()=]*?)(?:,\s*dtype=[^()]*)?\)"
)
_CELL = re.compile(r"\{[^{}]*\}|\[[^\[\]]*\]")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


@dataclass(frozen=True)
class Variable:
    """A named number, vector or matrix, with its cells as text."""

    rows: list[list[str]]
    #: The names of its columns, where the file gives them.
    names: tuple[str, ...] = ()
    #: Why its value is not known, such as "line 7 computes B". Any rows are an earlier value.
    fault: str = ""
    #: Where only some columns are not known, the fault of each.
    column_faults: dict[int, str] = field(default_factory=dict)
    #: The line of the script on which each row starts.
    lines: tuple[int, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0]) if self.rows else 0

    @property
    def cells(self) -> list[str]:
        return [cell for row in self.rows for cell in row]

    @property
    def is_vector(self) -> bool:
        """A single number counts as one. A single row under names does not."""
        return 1 in self.shape and not self.names

    def fault_in(self, columns: Iterable[int]) -> str:
        if not self.column_faults:
            return self.fault
        return next(filter(None, map(self.column_faults.get, columns)), "")


Known = Mapping[str, Variable]


def without_wrappers(text: str) -> str:
    """NumPy's `array([1, 2])` and `float64(1)` say no more than their contents."""
    return _WRAPPER.sub(r"\1", _WRAPPER.sub(r"\1", text))


def literal(text: str, line: int, known: Known) -> Variable | None:
    """A constant, a cell array, or a matrix that may have a constant factor."""
    start, end = text.find("["), text.rfind("]")
    if text.startswith("{"):
        return Variable([cells]) if (cells := cell_array(text, known)) else None
    if empty := re.fullmatch(r"cell\((?:1,\s*(\w+)|(\w+),\s*1)\)", text):
        count = constant(empty[1] or empty[2], known)
        return Variable([["[]"] * int(count)]) if count and count < 1e5 else None
    if start < 0:
        return Variable([[cell]]) if (cell := _cell(text, known)) else None
    inside = text[start + 1 : end]
    if not (rows := matrix_rows(inside, known)):
        return None
    lines = []
    for piece in re.findall(r"[^;\n]*[;\n]?", inside):
        lines += [line] * bool(piece.strip(" \t\v;\n,"))
        line += piece.count("\n") + piece.count("\v")
    matrix = Variable(rows, lines=tuple(lines) if len(lines) == len(rows) else ())
    return scaled(matrix, [], "M_", f"{text[:start]} M_{text[end + 1 :]}", known)


def matrix_rows(text: str, known: Known) -> list[list[str]] | None:
    """What stands between the brackets of a matrix, or of a list of lists."""
    is_nested = "[" in text
    if is_nested and not re.fullmatch(r"(?:\s*\[[^\[\]]*\]\s*[,;]?)+\s*", text):
        return None
    is_list = not is_nested and ";" not in text and re.search(r",[ \t]*\n", text)
    lines = [text] if is_list else re.split(r"\]" if is_nested else r"[;\n]", text)
    cell = functools.cache(lambda word: _cell(word, known))  # large cases repeat their numbers
    rows = [list(map(cell, re.findall(r"[^\s,;\[]+", line))) for line in lines]
    return [row for row in rows if row] if all(map(all, rows)) else None


def cell_array(text: str, known: Known) -> list[str] | None:
    """One row or column of matrices, each as a text such as `[95, 115], [180, 205]`."""
    outline = _CELL.sub("@", text[1:-1])
    if not re.fullmatch(r"\s*(?:(?:@[, \t\v]*)*|(?:@[, \t]*(?:[;\n][;\s]*|$))*)\s*", outline):
        return None
    cells = []
    for item in _CELL.findall(text[1:-1]):
        rows = matrix_rows(item[1:-1], known)
        if rows is None:
            return None
        cells.append(", ".join(f"[{', '.join(row)}]" for row in rows) or "[]")
    return cells


def _cell(text: str, known: Known) -> str:
    """A number keeps its printed digits. The text is empty if it is no constant."""
    if _NUMBER.fullmatch(text):
        return Stored(text.lower().replace("d", "e"))
    if text.lower().lstrip("+-") in ("inf", "nan"):
        return text
    value = constant(text, known)
    return "" if value is None else Stored(f"{value:.15g}")


def scaled(
    variable: Variable, columns: list[int], itself: str, value: str, known: Known
) -> Variable | None:
    """The result of `itself = value`, if that only scales these columns, or all, or turns it."""
    pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", itself)))
    around = re.split(rf"(?<![\w.]){pattern}(?!\w)", value)
    if len(around) != 2 or (variable.fault_in(columns) if columns else variable.fault):
        return None
    after, turns = re.subn(r"\.?'", "", around[1])
    zero, one, two = (constant(f"{around[0]}({x}){after}", known) for x in (0, 1, 2))
    if zero != 0 or not one or two != 2 * one:
        return None
    rows = variable.rows if one == 1 else times(variable.rows, f"{one:.15g}", columns)
    if turns % 2 == 0:
        return replace(variable, rows=rows)
    is_whole = not columns and len(set(map(len, rows))) == 1
    return Variable([list(column) for column in zip(*rows, strict=True)]) if is_whole else None


def times(rows: list[list[str]], factor: str, columns: Iterable[int] = ()) -> list[list[str]]:
    """In decimal arithmetic, so that the printed places move with the factor."""
    by, only = Decimal(factor).normalize(), set(columns)

    def product(at: int, cell: str) -> str:
        is_scaled = isinstance(cell, Stored) and (at in only or not only)
        return Stored(Decimal(cell) * by) if is_scaled else cell

    return [[product(at, cell) for at, cell in enumerate(row)] for row in rows]


def column_numbers(text: str, known: Known) -> list[int]:
    """The columns, from 0, of an index such as `3`, `3:4` or `[PD, QD]`. Empty if not known."""
    columns: list[int] = []
    for part in re.findall(r"[^\s,\[\]]+", text) if re.fullmatch(r"[\w\s,:\[\]]+", text) else ():
        ends = [
            constant(end, known) if end in known else CASE_INDICES.get(end) or constant(end, {})
            for end in part.split(":")
        ]
        if not (ends[0] and ends[-1] and len(ends) <= 2 and ends[-1] < 1e4):
            return []
        columns += range(int(ends[0]) - 1, int(ends[-1]))
    return columns


def constant(text: str, known: Known) -> float | None:
    """Arithmetic on numbers, on names that hold one number, and on single cells of a matrix."""

    def value(node: ast.AST) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name("sqrt"), [operand]):
                return math.sqrt(value(operand))
            case ast.Call(name, [ast.Constant(int(row)), index]) if row > 0:
                matrix = known[ast.unparse(name)]
                (at,) = column_numbers(ast.unparse(index), known)
                return math.nan if matrix.fault_in([at]) else float(matrix.rows[row - 1][at])
        variable = known[ast.unparse(node)]
        (cell,) = variable.cells
        return math.nan if variable.fault else float(cell)

    if len(text) > 200 or not re.fullmatch(r"[-+*/^().,\w\s]+", text):
        return None
    try:
        python = re.sub(r"\.(?=[*/^])", "", " ".join(text.split())).replace("^", "**")
        result = value(ast.parse(python, mode="eval").body)
    except (SyntaxError, ValueError, LookupError, ArithmeticError):
        return None
    return result if math.isfinite(result) else None
