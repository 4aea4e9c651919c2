"""Gives each column of a table of units its meaning, or stops and asks.

A question shows the likeliest meanings, going by the figures. They are never acted on.
"""

import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from workbench import InputError, Table, unknown
from workbench_dispatch.importing import vocabulary
from workbench_dispatch.importing.draft import Choices, few, is_called
from workbench_dispatch.importing.vocabulary import (
    GREEK,
    HOUR,
    REPEATABLE,
    TERMS,
    UNKNOWN,
    UNSETTLED,
)

#: `a=quadratic,b=linear`, or a meaning for every column in order. A mapping or a list does too.
Declared: TypeAlias = str | Sequence[str] | Mapping[str, str] | None
#: The meaning of each column that is used.
Meanings: TypeAlias = dict[int, str]
_HOW = "Say what a column is with --columns NAME=MEANING, or leave it out with --ignore NAME"
#: Stands for a column of which the figures tell nothing.
_OPEN = "?"
_EMISSION = tuple(f"emission_{term}" for term in TERMS)
_VALVE = ("valve_frequency", "valve_amplitude")
_EXPONENTIAL = ("emission_exp_rate", "emission_exp_amplitude")


def declarations(declared: Declared) -> dict[str, str]:
    """The meaning of each column, by its name or its position from 1."""
    if isinstance(declared, Mapping):
        pairs = [(str(name), meaning) for name, meaning in declared.items()]
    else:
        texts = [declared] if isinstance(declared, str) else declared or []
        parts = [part.rpartition("=") for text in texts for part in text.split(",") if part.strip()]
        if len({equals for _, equals, _ in parts}) > 1:
            raise InputError("--columns: give NAME=MEANING pairs, or else one meaning a column")
        pairs = [(name.strip() or str(at), word) for at, (name, _, word) in enumerate(parts, 1)]
    for _, word in pairs:
        if not vocabulary.named(word):
            raise InputError(f"--columns: {unknown('meaning', word.strip(), vocabulary.MEANINGS)}")
    return {name: vocabulary.named(word) or "" for name, word in pairs}


def upright(table: Table, choices: Choices) -> Table:
    """One row a unit."""
    names = {Table.key(name) for name in choices.declared if not name.isdigit()}

    def known(cells: Sequence[str]) -> int:
        keys = {Table.key(cell): cell for cell in cells[:100]}
        named = sum(
            key in names or vocabulary.named(cell) not in (None, "unit", "status")
            for key, cell in keys.items()
        )
        # Units may be called A, B and C, so letters count only beside a name that is sure.
        return named and named + sum(bool(vocabulary.letter(cell)) for cell in keys.values())

    table = table.unfolded()
    ends = {0, 1, len(table.headers) - 1} & set(table.columns)
    label = max(sorted(ends), key=lambda column: known(table.texts(column)))
    if known(table.texts(label)) > known(table.headers):
        return table.transposed(label).unfolded()
    is_listed = not names and not any(table.headers) and len(choices.declared) == len(table) > 2
    is_across = is_listed and len(table) != len(table.headers) and table.is_numeric(0)
    return table.transposed(None) if is_across else table


def settle(table: Table, choices: Choices, is_sensible: Callable[[Meanings], bool]) -> Meanings:
    """A guess is shown only if it explains every column, and `is_sensible` accepts its system."""
    stated = {_column(table, name): meaning for name, meaning in choices.declared.items()}
    if not stated and not any(table.headers):
        raise _without_header(table, is_sensible)
    meanings = {}
    for column, header in enumerate(table.headers):
        meaning = stated.get(column) or vocabulary.meaning(table, column)
        is_known = meaning not in (UNKNOWN, UNSETTLED)
        is_replaced = column not in stated and meaning in set(stated.values()) - set(REPEATABLE)
        is_dropped = choices.ignores(header or str(column + 1), is_known=meaning != UNKNOWN)
        if meaning and meaning != "ignore" and not (is_dropped or (is_replaced and is_known)):
            meanings[column] = meaning
    if any(vocabulary.DEMAND.fullmatch(key) for key in table.keys) or "demand" in stated.values():
        meanings = {c: m for c, m in meanings.items() if table.keys[c] not in HOUR or c in stated}
    if {UNKNOWN, UNSETTLED} & set(meanings.values()):
        raise _question(table, meanings, stated, is_sensible)
    if repeated := _repeated(table, meanings):
        raise table.refusal(f"{repeated}. {_HOW}")
    return meanings


def _repeated(table: Table, meanings: Meanings) -> str | None:
    first: dict[str, int] = {}
    for column, meaning in meanings.items():
        if first.setdefault(meaning, column) != column and meaning not in REPEATABLE:
            return f"{table.label(first[meaning])} and {table.label(column)} both give {meaning}"
    return None


def _without_header(table: Table, is_sensible: Callable[[Meanings], bool]) -> InputError:
    guesses = _guess_all(table)
    trial = {column: guess for column, guess in enumerate(guesses) if guess != "ignore"}
    cause = f"there is no header, so say what each of the {len(guesses)} columns is"
    if _OPEN in guesses or len(guesses) > 30 or not is_sensible(trial):
        return table.refusal(f"{cause}: list their meanings in order, with --columns")
    return table.refusal(f"{cause}. Likeliest, from the figures: --columns {','.join(guesses)}")


def _question(
    table: Table, meanings: Meanings, stated: Meanings, is_sensible: Callable[[Meanings], bool]
) -> InputError:
    unsettled, strange = ([c for c in meanings if meanings[c] == m] for m in (UNSETTLED, UNKNOWN))
    causes = []
    if unsettled:
        causes.append(
            f"neither a name nor a unit of measure settles {_names(table, unsettled)}, and papers "
            "use such names for different terms"
        )
    if strange:
        verb = "is" if len(strange) == 1 else "are"
        causes.append(
            f"{_names(table, strange)} {verb} not understood, and may change the dispatch"
        )
    if strange and "p_max" not in meanings.values():
        causes.append("no column gives the maximum output, p_max")
    message = "; ".join(causes)
    guesses = _guess_coefficients(table, unsettled, set(meanings.values()))
    trial = meanings | guesses
    # A column that is not understood, even an ignored one, may hold what the guess looks for.
    others = (vocabulary.meaning(table, c) for c in table.columns if c not in stated)
    is_whole = UNKNOWN not in others and _OPEN not in guesses.values()
    if not is_whole or _repeated(table, trial) or not is_sensible(trial):
        return table.refusal(f"{message}. {_HOW}")
    given = stated | guesses
    pairs = ",".join(f"{_shortest_name(table, c)}={given[c]}" for c in sorted(given))
    return table.refusal(f"{message}. Likeliest, from the figures: --columns {shlex.quote(pairs)}")


def _names(table: Table, columns: list[int]) -> str:
    return few((repr(h) if (h := table.headers[c]) else f"column {c + 1}" for c in columns), 12)


def _column(table: Table, name: str) -> int:
    exact = [c for c, header in enumerate(table.headers) if header.casefold() == name.casefold()]
    if len(exact) > 1:
        exact = [column for column in exact if table.headers[column] == name]
    if len(exact) == 1:
        return exact[0]
    if name.isdecimal() and 1 <= int(name) <= len(table.headers):
        return int(name) - 1
    if name.isdecimal():
        raise InputError(f"--columns: {table.path} has {len(table.headers)} columns, not {name}")
    if len(alike := [c for c, header in enumerate(table.headers) if is_called(header, name)]) == 1:
        return alike[0]
    if table.keys.count(Table.key(name)) > 1:
        raise InputError(f"--columns: {table.path} has {name!r} twice; give positions, from 1")
    return table.column(name)


def _shortest_name(table: Table, column: int) -> str:
    key = table.keys[column]
    return key if key and not key.isdigit() and table.keys.count(key) == 1 else str(column + 1)


def _guess_coefficients(table: Table, columns: list[int], settled: set[str]) -> dict[int, str]:
    """Letters come in groups, and in MW a quadratic term is far smaller than a constant."""
    letters = {column: vocabulary.letter(table.headers[column]) or "" for column in columns}
    first = [c for c in columns if letters[c] and letters[c] in "abc"]
    later = [c for c in columns if letters[c] and letters[c] in "def"]
    greek = [c for c in columns if letters[c] in GREEK[:3]]
    rest = [c for c in columns if letters[c] in GREEK[3:]]
    guesses = {column: vocabulary.hint(table, column) or _OPEN for column in columns}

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


def _guess_all(table: Table) -> list[str]:
    """For a table with no header: three cost terms side by side, and two limits side by side."""
    free = [c for c in table.columns if table.is_numeric(c) and not table.counts(c)]
    free = [c for c in free if set(table.texts(c)) != {"0"} or len(table.headers) <= 5]
    guesses = {column: _OPEN if column in free else "ignore" for column in table.columns}
    sizes = {column: _size(table, column) for column in free}
    if len(free) >= 4:
        runs = [[start + step * way for step in range(3)] for start in free for way in (1, -1)]
        runs = [run for run in runs if set(run) <= set(free) and 0 < sizes[run[0]] < 1]
        if runs := [run for run in runs if sizes[run[0]] < sizes[run[1]] < sizes[run[2]]]:
            run = min(runs, key=lambda run: (sizes[run[0]], sizes[run[1]]))
            guesses.update(zip(run, reversed(TERMS), strict=True))
    elif len(free) > 1:
        guesses[min(free[:: len(free) - 1], key=sizes.__getitem__)] = "linear"
    left = [column for column in free if guesses[column] == _OPEN]
    fractions = [column for column in left if 0.01 < sizes[column] < 0.2]
    if fractions and fractions[0] - 1 in left and len(left) > 3:
        guesses.update(zip((fractions[0], fractions[0] - 1), _VALVE, strict=True))
    limits = [column for column in free if guesses[column] == _OPEN][:2]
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
    symbol = vocabulary.letter(header) or ""
    return GREEK.index(symbol) if symbol in GREEK else ord(symbol or " ")


def _size(table: Table, column: int) -> float:
    try:
        return float(np.nanmedian(abs(table.numbers(column, empty=np.nan))))
    except InputError:
        return 0.0
