"""A table of B coefficients, as the `[losses]` of a system file."""

import re
from pathlib import Path

import numpy as np

from workbench import Array, InputError, Table, Variables, read_table, read_variables, table_of
from workbench_dispatch.importing.draft import Draft, tidy

_PARTS = {"B": "b(?:ij|mn|matrix|coefs?|loss)?", "B0": "b[0o]i?|bi[0o]", "B00": "b(?:00|oo)"}
_UNAPPLIED = re.compile(r"(multipl|divid|scal)\w+ (by|with)|=\s*[-\d.\[]|B_?[0o].*\d\.\d", re.I)
#: By the names in `_PARTS`. B is always there, and B00 has one entry.
_Coefficients = dict[str, Array]


def add_losses(draft: Draft, path: Path) -> None:
    """The matrix B, then optionally a row B0 and a cell B00. A base says they are per unit."""
    variables = read_variables(path, evaluate=draft.choices.evaluate)
    if variables and not variables.chosen and (names := loss_variables(variables)):
        add_loss_variables(draft, variables, names)
        return
    table = read_table(path, evaluate=draft.choices.evaluate)
    _add(draft, path, _with_other_parts(_coefficients(table, draft), table, draft))
    notes = [note for note in table.notes if not (Table.power_of_ten(note) or "block" in note)]
    draft.ignored += [f"{path.name}: {note}" for note in notes]


def _with_other_parts(found: _Coefficients, table: Table, draft: Draft) -> _Coefficients:
    """B0 and B00 may follow as blocks of their own, or stand on sheets of those names."""
    file, is_chosen, _ = str(table.path).partition("#")
    for name in table.other_parts:
        if not (name.isdigit() or _part(name) in ("B0", "B00")):
            continue
        other = read_table(f"{file}#{name}")
        figures = np.concatenate([other.numbers(c, empty=np.nan) for c in other.columns])
        figures = figures[~np.isnan(figures)]
        parts = [part for part, size in _sizes(draft).items() if size == len(figures)]
        if is_chosen and name.isdigit():  # the file holds more than losses, such as a demand
            if parts and abs(figures).max() < 10:
                draft.doubts.append(f"{other.path.name} may be B0 or B00, but is left out.")
        elif free := [part for part in parts if part not in found]:
            found[free[0]] = figures
        else:
            raise other.refusal(f"this is neither B0 nor B00; name B as {file}#1")
    return found


def loss_variables(variables: Variables) -> dict[str, str]:
    """The variables that hold B, B0 and B00. A vector `b` is a cost coefficient."""
    names: dict[str, str] = {}
    for name, variable in variables.found.items():
        part = _part(variables.short(name))
        is_square = variable.shape[0] == variable.shape[1] > 1
        is_computed = not variable.rows and variables.short(name)[0] == "B"
        if part and (part != "B" or is_square or is_computed):
            if part in names:
                raise variables.choose([names[part], name], "the loss coefficients")
            names[part] = name
    return names if "B" in names else {}


def add_loss_variables(draft: Draft, variables: Variables, names: dict[str, str]) -> None:
    tables = {part: table_of(variables, [name]) for part, name in names.items()}
    for part, size in _sizes(draft).items():
        if part in tables and (len(tables[part]), len(tables[part].headers)) != (size, 1):
            raise tables[part].refusal(f"{names[part]} must have {size} number(s)")
    found = {"B": _coefficients(tables.pop("B"), draft)["B"]}
    _add(draft, variables.path, found | {part: own.numbers(0) for part, own in tables.items()})


def _sizes(draft: Draft) -> dict[str, int]:
    return {"B0": len(draft.p_max), "B00": 1}


def _add(draft: Draft, path: Path, found: _Coefficients) -> None:
    full, base = np.array(draft.p_max), draft.choices.base
    scale = base or draft.megawatts
    losses = {"B": (found["B"] / scale).tolist()}
    if "B0" in found:
        losses["B0"] = found["B0"].tolist()
    if "B00" in found:
        losses["B00"] = found["B00"].item() * scale
    if (lost := full @ found["B"] @ full / scale) > 0.5 * full.sum():
        raise InputError(
            f"{path}: at full output these coefficients lose {lost:.0f} of {full.sum():.0f} MW. "
            "If they are per unit, give --base, such as 100; if a factor stands before the "
            "matrix, multiply it in"
        )
    if lost > 0.2 * full.sum():
        draft.warnings.append(f"At full output the loss is {lost / full.sum():.0%} of the output.")
    if "B0" in found and (largest := abs(found["B0"]).max()) > 0.2:
        draft.doubts.append(
            f"B0 reaches {largest:g}, which is the share of a unit's output that is "
            "lost. Is its power of ten missing?"
        )
    draft.uses_base |= bool(base)
    plain = "in MW" if scale == 1 else "in the unit of measure of the limits"
    measure = f"per unit on {base:g} MVA" if base else plain
    draft.put("losses", losses, f"{path.name}: {', '.join(losses)} {measure}")


def _part(text: str) -> str | None:
    key = Table.key(text.partition("=")[0])
    return next((part for part, form in _PARTS.items() if re.fullmatch(form, key)), None)


def _coefficients(table: Table, draft: Draft) -> _Coefficients:
    count = len(draft.p_max)
    numbering = [str(unit + 1) for unit in range(count)]
    if [cell for cell in table.rows[0] if cell][-count:] == numbering and len(table) > count:
        table = table.take(range(1, len(table)))
    beside = {name: table.find(name) for name in ("B0", "B00")}
    others = [c for c in table.columns if c not in beside.values()]
    square = table.take(range(min(count, len(table))))
    columns = [c for c in others if square.is_numeric(c) and square.texts(c) != numbering]
    if len(columns) != count or not count <= len(table) <= count + 2:
        raise table.refusal(
            f"expected {count} rows of {count} coefficients, then optionally B0 and "
            f"B00; it has {len(table)} rows of {len(columns)}"
        )
    labels = [column for column in others if column not in columns]
    found = {"B": _matrix(square, columns, draft)}
    texts = {"B": [cell for c in labels for cell in (table.headers[c], *square.texts(c))]}
    if beside["B0"] is not None:
        found["B0"] = square.numbers(beside["B0"])
    if beside["B00"] is not None:
        found["B00"] = table.take([0]).numbers(beside["B00"])
    for row in range(count, len(table)):
        line = table.take([row])
        filled = [column for column in columns if line.is_numeric(column)]
        words = [cell for column, cell in enumerate(line.rows[0]) if column not in filled]
        is_constant = "B00" in map(_part, words) or len(filled) == 1 < count or "B0" in found
        part = "B00" if is_constant else "B0"
        if part in found or (is_constant and len(filled) != 1):
            raise table.error(row, columns[0], "expected B00, one number")
        found[part] = np.hstack([line.numbers(c) for c in (filled if is_constant else columns)])
        texts[part] = words
    for part, exponent in _exponents(table, texts, list(found)).items():
        found[part] = np.array(tidy(found[part] * 10.0**exponent))
        draft.assumptions.append(f"{part} is multiplied by 10^{exponent}, as its table says.")
    return found


def _exponents(table: Table, texts: dict[str, list[str]], parts: list[str]) -> dict[str, int]:
    """A factor stands beside its coefficients, or in a title that names them."""
    stated = [(part, text) for part, cells in texts.items() for text in cells]
    for remark in table.remarks:
        if Table.power_of_ten(remark):
            named = {_part(word) for word in re.findall(r"\bB_?\w{0,2}\b", remark)} - {None}
            is_clear = len(named) == 1 and (parts == ["B"] or "=" in remark or named != {"B"})
            if not (is_clear or (parts == ["B"] and not named)) or not named <= set(parts):
                raise table.refusal(
                    f"{remark!r:.80} does not say which of B, B0 and B00 its "
                    "factor is for; write it as B = 10^-4, or multiply it in"
                )
            stated.append((next(iter(named), None) or "B", remark))
        elif _UNAPPLIED.search(remark):
            raise table.refusal(f"{remark!r:.80} cannot be applied; put it in the cells")
    exponents: dict[str, int] = {}
    for part, text in stated:
        exponent = Table.power_of_ten(text)
        if exponent and (exponent > 0 or exponents.setdefault(part, exponent) != exponent):
            raise table.refusal(f"the factor in {text!r:.80} is unclear; multiply it in")
    return exponents


def _matrix(table: Table, columns: list[int], draft: Draft) -> Array:
    """Printed matrices have small misprints. A large mismatch means shifted or reversed cells."""
    matrix = np.column_stack([table.numbers(column, empty=np.nan) for column in columns])
    is_empty, upper = np.isnan(matrix), np.triu(np.ones(matrix.shape, bool), 1)
    if len(matrix) > 1 and (is_empty == np.fliplr(upper.T)).all():  # an upper triangle, set left
        matrix = np.array([np.roll(cells, row) for row, cells in enumerate(matrix)])
    for blank in (upper, upper.T):
        if not np.nan_to_num(matrix[blank]).any() and np.nan_to_num(matrix[blank.T]).any():
            matrix = np.where(blank, matrix.T, matrix)
            draft.assumptions.append("B is given as a triangle, and is mirrored to be symmetric.")
    for row, column in np.argwhere(np.isnan(matrix)):
        raise table.error(int(row), columns[column], "expected a number, but the cell is empty")
    mismatch = abs(matrix - matrix.T)
    row, column = map(int, np.unravel_index(mismatch.argmax(), mismatch.shape))
    if mismatch.sum() > 0.5 * abs(matrix).sum():
        cause = f"B must be symmetric, but the mirror of this cell is {matrix[column, row]:g}"
        raise table.error(row, columns[column], cause)
    if mismatch.max() > 1e-9 * abs(matrix).max():
        draft.warnings.append(
            f"B is not symmetric: row {row + 1}, column {column + 1} is {matrix[row, column]:g}, "
            f"and its mirror {matrix[column, row]:g}. The loss depends on their mean."
        )
    return matrix
