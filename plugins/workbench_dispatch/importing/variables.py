"""A system that a script, a JSON or a `.mat` file holds as named arrays."""

from collections import Counter
from dataclasses import replace

from workbench import InputError, Table, Variables, table_of
from workbench_dispatch.importing import vocabulary
from workbench_dispatch.importing.demand import add_loads
from workbench_dispatch.importing.draft import Choices, Draft, few, is_called
from workbench_dispatch.importing.losses import add_loss_variables, loss_variables
from workbench_dispatch.importing.units import read_units
from workbench_dispatch.importing.vocabulary import GREEK
from workbench_dispatch.schema import UnitsSection

_FAMILIES = (("a", "b", "c"), GREEK[:3])
#: Names that a search uses for its own ends, when they hold one number or are computed.
_OF_THE_SEARCH = ("lb", "ub", "xmin", "xmax", "min", "max", "minimum", "maximum", "mincap", "p0")


def read_script(variables: Variables, choices: Choices) -> Draft:
    meanings = _meanings(variables, choices)
    kept = {name: v for name, v in variables.found.items() if meanings[name] != "ignore"}
    losses = loss_variables(replace(variables, found=kept))
    demands = [name for name in kept if meanings[name] == "demand" and kept[name].rows]
    rest = [name for name in kept if meanings[name] != "demand" and name not in losses.values()]
    lists = [name for name in rest if meanings[name] == "zones" and min(kept[name].shape) > 1]
    others = [name for name in rest if name not in lists]
    names = list(variables.chosen) or _unit_variables(variables, others, meanings)
    for name in () if variables.chosen else lists:
        variables = _with_zones_by_unit(variables, name, len(table_of(variables, names)))
        names.append(name)
    table = table_of(variables, names)
    outside = [variables.short(name) for name in variables.found if name not in names]
    inside = {
        name: meaning
        for name, meaning in choices.declared.items()
        if name in table.headers or not any(is_called(other, name) for other in outside)
    }
    draft = read_units(table, replace(choices, declared=inside))
    used = set(names)
    if demands and choices.wants_demand and "demand" not in draft.document:
        if len(demands) > 1:
            raise InputError(
                f"{variables.path}: {few(demands)} may each be the demand; "
                f"give --demand {variables.path.name}#NAME"
            )
        add_loads(draft, table_of(variables, demands), unstated=draft.megawatts)
        used |= set(demands)
    if losses and choices.wants_losses:
        add_loss_variables(draft, variables, losses)
        used |= set(losses.values())
    if not variables.chosen:
        _check_left_out(variables, [name for name in rest if name not in used], meanings, table)
    if others := [name for name, v in variables.found.items() if v.rows and name not in used]:
        draft.ignored.append(f"the variables {few(others, 30)}")
    return draft


def _with_zones_by_unit(variables: Variables, name: str, count: int) -> Variables:
    """A matrix has a row `unit, from, to` for each zone, or a row of edges for each unit."""
    matrix, numbers = variables.known(name), range(1, count + 1)
    is_listed = matrix.shape[1] % 2
    units = [float(row[0]) for row in matrix.rows] if is_listed else range(1, len(matrix.rows) + 1)
    if not (set(units) <= set(numbers) if is_listed else len(units) == count):
        raise InputError(
            f"{variables.path}: {name} must have a row for each unit, or rows of unit, from and to"
        )
    cells = ["[]"] * count
    for unit, row in zip(units, matrix.rows, strict=True):
        edges = [cell for cell in row[is_listed:] if cell.lower() != "nan"]
        cells[int(unit) - 1] = f"{cells[int(unit) - 1].removeprefix('[]')} [{', '.join(edges)}]"
    vector = replace(matrix, rows=[[cell.strip() for cell in cells]], names=())
    return replace(variables, found=variables.found | {name: vector})


def _meanings(variables: Variables, choices: Choices) -> dict[str, str | None]:
    meanings = {}
    shorts = {variables.short(name) for name in variables.found}
    for name, variable in variables.found.items():
        short = variables.short(name)
        # MATLAB tells b from B.
        given = (*choices.declared, *choices.ignore)
        own = [n for n in given if (n == short if n in shorts else is_called(short, n))]
        is_search = short.lower() in _OF_THE_SEARCH and len(variable.cells) <= 1
        meaning = None if is_search else vocabulary.named(short)
        meaning = next(filter(None, map(choices.declared.get, own)), meaning)
        narrowed = replace(choices, ignore=[n for n in choices.ignore if "*" in n or n in own])
        is_known = bool(meaning or vocabulary.letter(short) or not variable.is_vector)
        meanings[name] = "ignore" if narrowed.ignores(short, is_known=is_known) else meaning
    return meanings


def _unit_variables(
    variables: Variables, names: list[str], meanings: dict[str, str | None]
) -> list[str]:
    """The matrices and vectors with an entry for each unit, and single numbers for them all."""
    found = variables.found
    letters = {name: vocabulary.letter(variables.short(name)) for name in names}
    arrays = [name for name in names if len(found[name].cells) > 1]
    matrices = [name for name in arrays if not found[name].is_vector]
    # A vector that the script goes on to change, and that has no telling name, is a result.
    vectors = [
        n for n in arrays if n not in matrices and (meanings[n] or letters[n] or not found[n].fault)
    ]
    heights = {name: found[name].shape[0] for name in matrices}
    heights |= {name: len(found[name].cells) for name in vectors}
    sure = [name for name in vectors if meanings[name] == "p_max"]
    sure += [name for name in matrices if "p_max" in map(vocabulary.named, found[name].names)]
    wide = [name for name in matrices if found[name].shape[1] > 3]
    counts = {heights[name] for name in sure or wide or matrices}
    if not counts and vectors:
        counts = {Counter(heights.values()).most_common(1)[0][0]}
    is_one_table = len(counts) == 1 and sum(heights[name] in counts for name in wide) <= 1
    if not is_one_table:
        raise variables.choose(matrices or vectors, "the table of units")
    chosen = [name for name in matrices + vectors if heights[name] in counts]
    lettered = {letters[name] for name in chosen}
    given = {meanings[name] for name in chosen}
    given |= {vocabulary.named(header) for name in chosen for header in found[name].names}
    for name in names:
        is_sibling = letters[name] not in lettered and any(
            letters[name] in family and lettered & set(family) for family in _FAMILIES
        )
        is_quantity = meanings[name] in (*UnitsSection.model_fields, "ramp", "fuel_price")
        if name not in arrays and (is_sibling or (is_quantity and meanings[name] not in given)):
            chosen.append(name)
    return chosen


def _check_left_out(
    variables: Variables, names: list[str], meanings: dict[str, str | None], table: Table
) -> None:
    for name in names:
        variable, short = variables.found[name], variables.short(name)
        is_quantity = meanings[name] not in (None, "unit", "count", "status")
        if variable.fault and (is_quantity or short in table.headers):
            variables.known(name)
        is_telling = meanings[name] or vocabulary.is_suspect(short) or vocabulary.letter(short)
        if is_telling and len(variable.cells) > 1 and not variable.fault:
            raise InputError(
                f"{variables.path}: {name} may change the dispatch, but has no entry for each "
                f"unit; leave it out with --ignore {short}, or correct its size"
            )
