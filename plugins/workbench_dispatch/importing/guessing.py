"""The likeliest meaning of unsettled columns. It is only ever shown, never acted on."""

import numpy as np

from workbench import InputError, Table
from workbench_dispatch.importing.vocabulary import GREEK, TERMS, hint, letter

#: Stands for a column of which the figures tell nothing.
OPEN = "?"
_EMISSION = tuple(f"emission_{term}" for term in TERMS)
_VALVE = ("valve_frequency", "valve_amplitude")
_EXPONENTIAL = ("emission_exp_rate", "emission_exp_amplitude")


def guess_coefficients(table: Table, columns: list[int], settled: set[str]) -> dict[int, str]:
    """Letters come in groups, and in MW a quadratic term is far smaller than a constant."""
    letters = {column: letter(table.headers[column]) or "" for column in columns}
    first = [c for c in columns if letters[c] and letters[c] in "abc"]
    later = [c for c in columns if letters[c] and letters[c] in "def"]
    greek = [c for c in columns if letters[c] in GREEK[:3]]
    rest = [c for c in columns if letters[c] in GREEK[3:]]
    guesses = {column: hint(table, column) or OPEN for column in columns}

    def assign(group: list[int], *families: tuple[str, ...]) -> None:
        for family in families:
            free = [key for key in family if key not in settled | set(guesses.values())]
            if group and len(group) <= len(free):
                guesses.update(_by_size(table, group, free))
                return

    if len({table.keys[column][-1] for column in first} & set("123")) > 1:
        if len(first) == 3 and len({letters[column] for column in first}) == 1:  # c1, c2, c3
            assign(first, TERMS)
    elif len(first) in (2, 3, 6) or len(settled & set(TERMS)) == 2:
        assign(first[:3], TERMS, _EMISSION)
        assign(first[3:], _EMISSION)
    assign(greek, TERMS, _EMISSION)
    assign(later, _VALVE, _EMISSION)
    assign(rest, _EXPONENTIAL)
    return guesses


def guess_all(table: Table) -> list[str]:
    """For a table with no header: three cost terms side by side, and two limits side by side."""
    free = [c for c in table.columns if table.is_numeric(c) and not table.counts(c)]
    free = [c for c in free if set(table.texts(c)) != {"0"} or len(table.headers) <= 5]
    guesses = {column: OPEN if column in free else "ignore" for column in table.columns}
    sizes = {column: _size(table, column) for column in free}
    if len(free) >= 4:
        runs = [[start + step * way for step in range(3)] for start in free for way in (1, -1)]
        runs = [run for run in runs if set(run) <= set(free) and 0 < sizes[run[0]] < 1]
        if runs := [run for run in runs if sizes[run[0]] < sizes[run[1]] < sizes[run[2]]]:
            run = min(runs, key=lambda run: (sizes[run[0]], sizes[run[1]]))
            guesses.update(zip(run, reversed(TERMS), strict=True))
    elif len(free) > 1:
        guesses[min(free[:: len(free) - 1], key=sizes.__getitem__)] = "linear"
    left = [column for column in free if guesses[column] == OPEN]
    fractions = [column for column in left if 0.01 < sizes[column] < 0.2]
    if fractions and fractions[0] - 1 in left and len(left) > 3:
        guesses.update(zip((fractions[0], fractions[0] - 1), _VALVE, strict=True))
    limits = [column for column in free if guesses[column] == OPEN][:2]
    limits.sort(key=lambda column: -sizes[column])
    guesses.update(zip(limits, ("p_max", "p_min"), strict=False))
    return list(guesses.values())


def _by_size(table: Table, group: list[int], keys: list[str]) -> dict[int, str]:
    ordered = sorted(group, key=lambda column: _size(table, column))
    if keys[0] in (*_VALVE, *_EXPONENTIAL):
        return dict(zip(ordered, keys, strict=False))
    if len(group) == 3:  # whichever end is the constant, the middle letter is the linear term
        ordered = sorted(group, key=lambda column: _rank(table.headers[column]))
        if _size(table, ordered[0]) > _size(table, ordered[2]):
            ordered.reverse()
    elif len(keys) == 3:
        keys = keys[1:] if len(group) == 2 and _size(table, ordered[0]) < 1 else keys[:2]
    return dict(zip(ordered, reversed(keys), strict=False))


def _rank(header: str) -> int:
    symbol = letter(header) or ""
    return GREEK.index(symbol) if symbol in GREEK else ord(symbol or " ")


def _size(table: Table, column: int) -> float:
    try:
        return float(np.nanmedian(abs(table.numbers(column, empty=np.nan))))
    except InputError:
        return 0.0
