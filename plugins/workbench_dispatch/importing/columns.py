"""Gives each column of a table of units its meaning, or stops and asks."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from workbench import InputError, Table, unknown
from workbench_dispatch.importing import vocabulary
from workbench_dispatch.importing.draft import Choices, few, is_called
from workbench_dispatch.importing.guessing import OPEN, guess_all, guess_coefficients
from workbench_dispatch.importing.vocabulary import HOUR, REPEATABLE, UNKNOWN, UNSETTLED

#: `a=quadratic,b=linear`, or a meaning for every column in order. A mapping or a list does too.
Declared: TypeAlias = str | Sequence[str] | Mapping[str, str] | None
#: The meaning of each column that is used.
Meanings: TypeAlias = dict[int, str]
_HOW = "Say what a column is with --columns NAME=MEANING, or leave it out with --ignore NAME"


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
    guesses = guess_all(table)
    trial = {column: guess for column, guess in enumerate(guesses) if guess != "ignore"}
    cause = f"there is no header, so say what each of the {len(guesses)} columns is"
    if OPEN in guesses or len(guesses) > 30 or not is_sensible(trial):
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
    guesses = guess_coefficients(table, unsettled, set(meanings.values()))
    trial = meanings | guesses
    # A column that is not understood, even an ignored one, may hold what the guess looks for.
    others = (vocabulary.meaning(table, c) for c in table.columns if c not in stated)
    is_whole = UNKNOWN not in others and OPEN not in guesses.values()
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
