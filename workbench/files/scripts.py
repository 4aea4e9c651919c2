"""The numbers that a MATLAB script assigns. It is parsed as data, and no line of it is run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from workbench.contracts.errors import InputError
from workbench.files.numerals import Stored
from workbench.files.spaced import words

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_QUOTE_OR_COMMENT = re.compile(r"""(?<![\w)\].'])'[^'\n]*'|"[^"\n]*"|[%#].*|(?<=\.\.\.).*""")
_ASSIGNMENT = re.compile(
    r"([A-Za-z_][\w.]*)\s*([(\[{][^=]*[)\]}])?(\.[\w.]+)?\s*([-+*/]?)=(?!=)\s*(.*)", re.DOTALL
)
_COLUMN_OF = re.compile(r"([\w.]+)\(\s*:\s*,\s*(\d+)\s*\)\.?'?")
_WRAPPER = re.compile(
    r"(?:(?:np|numpy)\.)?(?:array|float64|matrix)\(([^()=]*?)(?:,\s*dtype=[^()]*)?\)"
)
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


def script_variables(text: str, source: Path) -> dict[str, Variable]:
    """Literals, and literals times a constant. Whatever else is assigned has a `fault`."""
    found: dict[str, Variable] = {}
    lines, depth = text.split("\n"), 0
    for line, statement in _statements(without_wrappers(_code(lines)), source):
        opener = re.match(r"(if|for|parfor|while|switch|try)\b", statement)
        depth = max(depth + bool(opener) - bool(re.fullmatch(r"end\w*", statement)), 0)
        statement = re.sub(r"^(?:else|otherwise|try)\s+", "", statement)
        if not (parts := _ASSIGNMENT.fullmatch(statement)):
            continue
        name, index, operation, value = parts[1] + (parts[3] or ""), parts[2], parts[4], parts[5]
        if not index and name not in found and _names_a_column(found, name, value):
            continue
        before = found.get(name)
        value = f"{name} {operation} ({value})" if operation else value
        is_conditional = depth and (before or index)
        rows = None if is_conditional else _assigned(name, index, value, found)
        if rows is None or (before and before.fault):
            fault = (before and before.fault) or f"line {line} computes {name}"
            found[name] = Variable(before.rows if before else rows or [], fault=fault)
        else:
            names = before.names if before else _commented_names(lines, line, rows)
            found[name] = Variable(rows, names)
    return found


def without_wrappers(text: str) -> str:
    """NumPy's `array([1, 2])` and `float64(1)` say no more than their contents."""
    return _WRAPPER.sub(r"\1", _WRAPPER.sub(r"\1", text))


def _code(lines: list[str]) -> str:
    """Lines keep their numbers."""
    kept, depth = [], 0
    for line in lines:
        depth += line.strip() == "%{"
        kept.append(
            "" if depth else _QUOTE_OR_COMMENT.sub(lambda m: "?" * (m[0][:1] in ("'", '"')), line)
        )
        depth -= bool(depth) and line.strip() == "%}"
    return "\n".join(kept)


def _statements(code: str, source: Path) -> Iterator[tuple[int, str]]:
    start, depth, line = 0, 0, 1
    for mark in re.finditer(r"\.\.\.\n|[\[\](){};,\n]", code + "\n"):
        depth = max(depth + (mark[0] in "[({") - (mark[0] in "])}"), 0)
        if not depth and mark[0] in ";,\n":
            if statement := code[start : mark.start()].replace("...\n", " ").strip():
                yield line, statement
            line += code.count("\n", start, mark.end())
            start = mark.end()
    if depth:
        raise InputError(f"{source}: line {line} opens a bracket that is never closed")


def _names_a_column(found: dict[str, Variable], name: str, value: str) -> bool:
    """`Pmax = data(:, 5)` tells what the fifth column of `data` is."""
    parts = _COLUMN_OF.fullmatch(value)
    if not parts or parts[1] not in found or not 0 < int(parts[2]) <= found[parts[1]].shape[1]:
        return False
    matrix = found[parts[1]]
    names = list(matrix.names or [""] * matrix.shape[1])
    names[int(parts[2]) - 1] = name.rpartition(".")[2]
    found[parts[1]] = replace(matrix, names=tuple(names))
    return True


def _assigned(
    name: str, index: str | None, value: str, found: Mapping[str, Variable]
) -> list[list[str]] | None:
    before = found[name].rows if name in found else None
    if index:  # a(1) = ..., a(2) = ...
        cells = found[name].cells if before else []
        cell = _cell(value, found) if index[1:-1].strip() == str(len(cells) + 1) else None
        return [[*cells, cell]] if cell else None
    if before is not None:  # B = B / 100
        itself = re.split(rf"(?<![\w.]){re.escape(name)}(?!\w)", value)
        return _scaled(before, itself[0], itself[1], found) if len(itself) == 2 else None
    start, end = value.find("["), value.rfind("]")
    if start < 0:
        return [[cell]] if (cell := _cell(value, found)) else None
    rows = matrix_rows(value[start + 1 : end], found)
    is_even = rows and len(set(map(len, rows))) == 1
    return _scaled(rows, value[:start], value[end + 1 :], found) if rows and is_even else None


def matrix_rows(text: str, known: Mapping[str, Variable]) -> list[list[str]] | None:
    """What stands between the brackets of a matrix, or of a list of lists."""
    is_nested = "[" in text
    if is_nested and not re.fullmatch(r"(?:\s*\[[^\[\]]*\]\s*[,;]?)+\s*", text):
        return None
    is_list = not is_nested and ";" not in text and re.search(r",[ \t]*\n", text)
    lines = [text] if is_list else re.split(r"\]" if is_nested else r"[;\n]", text)
    rows = [[_cell(word, known) for word in re.findall(r"[^\s,;\[]+", line)] for line in lines]
    return [row for row in rows if row] if all(map(all, rows)) else None


def _cell(text: str, known: Mapping[str, Variable]) -> str:
    """A number keeps its printed digits. The text is empty if it is no constant."""
    if _NUMBER.fullmatch(text):
        return Stored(text.lower().replace("d", "e"))
    if text.lower().lstrip("+-") in ("inf", "nan"):
        return text
    value = _constant(text, known)
    return "" if value is None else Stored(f"{value:.15g}")


def _scaled(
    rows: list[list[str]], before: str, after: str, known: Mapping[str, Variable]
) -> list[list[str]] | None:
    after, turns = re.subn(r"\.?'", "", after)
    zero, one, two = (_constant(f"{before}({x}){after}", known) for x in (0, 1, 2))
    if zero != 0 or not one or two != 2 * one:
        return None
    rows = [list(column) for column in zip(*rows, strict=True)] if turns % 2 else rows
    return rows if one == 1 else times(rows, f"{one:.15g}")


def times(rows: list[list[str]], factor: str) -> list[list[str]]:
    """In decimal arithmetic, so that the printed places move with the factor."""
    by = Decimal(factor).normalize()
    return [[Stored(Decimal(c) * by) if isinstance(c, Stored) else c for c in row] for row in rows]


def _constant(text: str, known: Mapping[str, Variable]) -> float | None:
    """Arithmetic on numbers, and on names that hold one number."""

    def value(node: ast.AST) -> float:
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return float(node.value)
        if isinstance(node, ast.Name) and not known[node.id].fault:
            ((cell,),) = known[node.id].rows
            return float(cell)
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](value(node.operand))
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](value(node.left), value(node.right))
        raise ValueError(node)

    if len(text) > 200 or not re.fullmatch(r"[-+*/^().\w\s]+", text):
        return None
    try:
        python = re.sub(r"\.(?=[*/^])", "", text.strip()).replace("^", "**")
        result = value(ast.parse(python, mode="eval").body)
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None
    return result if math.isfinite(result) else None


def _commented_names(lines: list[str], line: int, rows: list[list[str]]) -> tuple[str, ...]:
    """A comment at the top of a matrix, with one word for each column."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return ()
    for text in reversed(lines[max(line - 3, 0) : line + 1]):
        code, mark, comment = text.partition("%")
        names = words(" ".join(re.sub(r"[%,|]", " ", comment).split()))
        is_apart = mark and not re.search(r"\d", code.rpartition("=")[2])
        if is_apart and len(names) == len(rows[0]) and not any(map(_NUMBER.fullmatch, names)):
            return tuple(names)
    return ()
