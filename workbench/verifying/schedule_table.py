"""From a file in any layout to a table with one row an hour, and the totals printed with it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Problem
from workbench.files.literals import Variable
from workbench.files.numerals import is_counting, is_number, readings
from workbench.files.reading import read_table, table_of
from workbench.files.tables import Table
from workbench.files.variables import Variables, read_variables
from workbench.verifying.headers import HOUR, UNIT, Headers, figure, is_method
from workbench.verifying.rounding import Rounded

_STATED = re.compile(r"(.+?)[\s:=]+(\$? ?[-\d][\d.,]*)(?: ?[^\d\s]+)?")
_LIMIT = re.compile(
    r"p?g?(min|max)(imum)?(power|output|limit)?|(lower|upper)(limit|bound)|fuel(type)"
)


#: A cost, fuel, emission or loss of all hours together, by its name.
Totals = dict[str, Rounded]


def hourly_table(problem: Problem, path: str | Path, method: str | None) -> tuple[Table, Totals]:
    headers = Headers(problem)
    if variables := read_variables(path):
        table, totals, method = _from_variables(variables, problem, headers, method)
    else:
        table = read_table(path)
        remarks = filter(None, map(_STATED.fullmatch, table.remarks))
        totals = _totals({remark[1]: remark[2] for remark in remarks}) if method is None else {}
    table = table.unfolded()
    turned = _upright(table, problem, headers)
    table = table.unfolded() if turned is table else _without_words(turned.unfolded())
    if method is not None:
        return _rows_of(table, method), totals
    for cells in table.totals:
        totals |= _totals(dict(zip(table.headers, cells, strict=True)))
    return _without_summaries(table, problem, totals), totals


def label_columns(table: Table) -> list[int]:
    hour = table.find(*HOUR)
    return [c for c in table.columns if c != hour and not table.is_numeric(c)]


def _totals(texts: dict[str, str]) -> Totals:
    found = {}
    for label, text in texts.items():
        numerals = set(readings(text).values())
        if "," not in text and "." in readings(text):
            numerals = {readings(text)["."]}
        if (name := figure(label)) and len(numerals) == 1:
            (numeral,) = numerals
            scale = 10.0 ** (Table.power_of_ten(label) or 0)
            slack = 0.5 * scale * 10.0**-numeral.decimals
            found[name] = Rounded(np.array([numeral.value * scale]), np.array([slack]))
    return found


def _from_variables(
    variables: Variables, problem: Problem, headers: Headers, method: str | None
) -> tuple[Table, Totals, str | None]:
    """The variables that are named like columns, or else the one array of the right size."""
    stated = {name: v for name, v in variables.found.items() if v.rows}
    single = {name: v.cells[0] for name, v in stated.items() if v.shape == (1, 1) and not v.fault}
    arrays = [name for name in stated if name not in single]
    sizes = range(len(problem.columns) - len(problem.implied_columns()), len(problem.columns) + 1)
    named = [name for name in stated if headers.meaning(variables.short(name))]
    asked = [name for name in arrays if method and is_method(variables.short(name), method)]
    fitting = [name for name in arrays if len(stated[name].cells) / problem.hours in sizes]
    names = list(variables.chosen) or asked or (named if len(named) >= sizes[0] else [])
    if not names:
        names = fitting or arrays
        if len(names) != 1:
            raise variables.choose(names, "the schedule")
    elif names == named:
        names += [n for n in arrays if figure(n) and len(stated[n].cells) == problem.hours]
    if len(names) == 1 and not (only := variables.known(names[0])).names:
        if problem.hours == 1 and names[0] in fitting and "(" not in names[0]:
            variables = Variables(variables.path, {names[0]: Variable([only.cells])})
        elif problem.hours > 1 < sizes[0] and only.is_vector:
            raise InputError(
                f"{variables.path}: one vector may run hour after hour, or unit after unit; "
                f"write it as {problem.hours} rows, one for each hour"
            )
    totals = _totals({variables.short(name): text for name, text in single.items()})
    totals = totals if len(fitting) <= 1 else {}  # or else they may be another schedule's
    others = [n for n in stated if n not in names and figure(variables.short(n)) not in totals]
    notes = (f"not part of the schedule: {', '.join(others[:20])}",) if others else ()
    return replace(table_of(variables, names), notes=notes), totals, None if asked else method


def _upright(table: Table, problem: Problem, headers: Headers) -> Table:
    """One row an hour."""
    across = headers.count(table.headers)
    labels = [c for c in range(min(len(table.headers), 50)) if not table.is_numeric(c)]
    down = {column: headers.count(table.texts(column)) for column in labels}
    if max(down.values(), default=0) > across:
        return table.transposed(max(down, key=down.__getitem__))
    if across:
        return table
    if (unit := table.find(*UNIT)) is not None:
        return table.transposed(unit)
    numbering = [str(number) for number in headers.numbered]
    counts_units = len(numbering) > 1 and table.texts(0)[: len(numbering)] == numbering
    if counts_units and problem.hours == 1 < len(table.headers) and table.find(*HOUR) is None:
        return table.transposed(0)
    if len(table) != problem.hours == len(table.headers) - len(labels):
        return table.transposed(labels[0] if labels else None)
    return table


def _rows_of(table: Table, method: str) -> Table:
    known = []
    for column in label_columns(table):
        names = table.texts(column)
        exact = [row for row, name in enumerate(names) if name.casefold() == method.casefold()]
        alike = [row for row, name in enumerate(names) if is_method(name, method)]
        if exact or len({names[row] for row in alike}) == 1:
            return table.take(exact or alike)
        known += names
    raise table.refusal(unknown("method", method, known))


def _without_words(table: Table) -> Table:
    """On its side, a column of remarks is a row of words. Units of measure join the header."""
    headers, kept = table.headers, []
    for row, (label, *cells) in enumerate(table.rows):
        if any(re.search(r"\d", cell) for cell in cells) or is_number(label):
            kept.append(row)
        elif Table.key(label) in ("unit", "units", "measure"):
            named = zip(headers[1:], cells, strict=True)
            headers = (headers[0], *(f"{h} ({c})" if c.strip("-") else h for h, c in named))
    return replace(table.take(kept), headers=headers) if kept else table


def _without_summaries(table: Table, problem: Problem, totals: Totals) -> Table:
    """Rows such as `Total cost` under the hours, or the limits and cost beside each output."""
    if len(table) <= problem.hours:
        return table
    kept = []
    for row, (label, *cells) in enumerate(table.rows):
        numbers = [cell for cell in cells if is_number(cell)]
        # A data frame numbers its rows, under no name.
        is_unnamed = Table.key(label) in ("", "unnamed0", "index")
        is_index = is_unnamed and (is_counting(cells, 0) or is_counting(cells))
        if figure(label) and len(numbers) == 1:
            totals |= _totals({label: numbers[0]})
        elif figure(label) and problem.hours == 1:
            parts = [_totals({label: number}) for number in numbers[: len(problem.columns)]]
            for name in parts[0] if parts and all(parts) else ():
                totals[name] = Rounded(*np.sum([part[name] for part in parts], axis=0))
        elif not (_LIMIT.fullmatch(Table.key(label)) or is_index):
            kept.append(row)
    return table.take(kept) if kept else table
