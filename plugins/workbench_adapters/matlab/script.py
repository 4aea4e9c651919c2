"""A MATLAB script as a program: the assignments at its top become its arguments."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from workbench import InputError
from workbench import matlab_syntax as syntax
from workbench_adapters.programs.roles import Role, roles_of_variable

_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_ASSIGNMENT = re.compile(rf"(?:({_NAME})|\[([\w\s,~]+)\])\s*=(?!=)\s*(.+)", re.S)
_CONSTANT = re.compile(rf"{syntax.NUMBER}(?:\s*/\s*\d[\d.]*)?|true|false")
#: What a variable starts as, where it is no setting: zeros, a cell, a draw, or the worst value.
_STATE = re.compile(r"-?\s*(zeros|cell|nan|inf|rand\w*|\w+rnd|struct)\b(?!.*[-+])|\[\s*\]$", re.I)
_COUNT = re.compile(r"^n[A-Z_]|(?i:size|num|count|no$)")
_RESULT = r"(?i:\w*(?:fit|cost|obj)\w*|f|f_?(?:new|val|x)\w*)"
#: A call whose result is kept as a fitness.
_KEPT = re.compile(rf"\b{_RESULT}\s*(?:\([^=\n]*\))?\s*=\s*(\w+)\s*\(")


class Assignment(NamedTuple):
    """Of a whole variable, or of a field."""

    target: str
    value: str
    statement: syntax.Statement

    def mentions(self, target: str) -> bool:
        return bool(re.search(rf"(?<![\w.]){re.escape(target)}\b", self.value))


class Script:
    def __init__(self, path: Path, text: str, helpers: Mapping[str, bytes]) -> None:
        self._text, self._mask = text, syntax.masked(text)
        body = _body(self._mask)
        everywhere = [one for statement in body for one in _assignments(statement)]
        settings = self._settings = _settings(everywhere)
        outermost = (one.text for one in body if len(one.blocks) == 1)
        self._loops = [head for head in outermost if re.match(r"(for|while)\b", head)]
        self._handles = [target for target, own in settings.items() if own[0].value.startswith("@")]
        roles = self._roles()
        constants = {
            target: _number(target, own[0].value)
            for target, own in settings.items()
            if len(own) == 1 and _CONSTANT.fullmatch(own[0].value)
            if target in roles or not _is_counter(own[0], everywhere)
        }
        fields = {t: _field(t) for t in settings if t in {*roles, *constants, *self._handles}}
        uses = Counter(fields.values())
        names = {
            t: t.replace(".", "_") if uses[field] > 1 else field for t, field in fields.items()
        }
        #: By argument, the assignments that its value replaces. None for a function that is called.
        self.places = {name: settings[target] for target, name in names.items()}
        self.roles = {names[target]: role for target, role in roles.items()}
        self.constants = {names[target]: value for target, value in constants.items()}
        if Role.OBJECTIVE not in roles.values():
            called = _called_objectives(self._mask, helpers, {one.target for one in everywhere})
            self.places |= {name: [] for name in called}
            self.roles |= dict.fromkeys(called, Role.OBJECTIVE) if len(called) == 1 else {}
            if not (called or self._handles):
                raise InputError(_no_objective(path, text, self._mask))

    def rewritten(self, given: list[str]) -> str:
        """The text in which these arguments are asked for. Its lines keep their numbers."""
        changes: dict[syntax.Statement, list[str]] = {}
        for name in given:
            asked = f"workbench_given('{name}')"
            # As in `[cost, solution] = CostFunction(x)`.
            several = rf"\[[^\[\]=]*[\w)}}][\s,]+[\w~][^\[\]=]*\]\s*=\s*(?:\w+\.)*{name}\s*\("
            if re.search(several, self._mask):
                asked = f"@(x, varargin) workbench_outputs({asked}, x)"
            for one in self.places[name]:
                changes.setdefault(one.statement, []).append(f"{one.target} = {asked}")
        text = self._text
        for statement, lines in sorted(changes.items(), reverse=True):
            old = text[statement.start : statement.end]
            # A call is still made if it has outputs that are not replaced.
            keeps = len(_assignments(statement)) > len(lines)
            kept = f"{old}; " if keeps else " ...\n" * old.count("\n")
            text = text[: statement.start] + kept + "; ".join(lines) + text[statement.end :]
        return text

    def _roles(self) -> dict[str, Role]:
        """A role goes to the one variable that has a name and a value of its kind."""
        first = {target: own[0] for target, own in self._settings.items()}
        claims: dict[Role, list[str]] = {}
        for target in first:
            for role in roles_of_variable(_field(target)):
                if _suits(role, first[target], self._mask):
                    claims.setdefault(role, []).append(target)
        roles, loop = {}, self._mask.rfind(self._loops[-1]) if self._loops else len(self._mask)
        for role, targets in claims.items():
            sources = [t for t in targets if not any(map(first[t].mentions, targets))]
            # One that is set only after the search has begun is a result, such as `xmin`.
            sources = [t for t in sources if first[t].statement.start < loop] or sources
            if len(sources) == 1:
                roles[sources[0]] = role
        # What the names leave open, the use of a variable may settle.
        for role in (Role.OBJECTIVE, Role.ITERATIONS, Role.DIMENSION, Role.POPULATION):
            taken = {*roles.values(), *[Role.ITERATIONS] * (Role.EVALUATIONS in roles.values())}
            for targets in () if role in taken else self._used_as(role, roles):
                free = {target for target in targets if target in first and target not in roles}
                if len(free) == 1 and _suits(role, first[min(free)], self._mask):
                    roles[free.pop()] = role
                    break
        return roles

    def _used_as(self, role: Role, roles: Mapping[str, Role]) -> list[list[str]]:
        """The variables that are used as if they had this role, by the strongest evidence first."""
        if role is Role.OBJECTIVE:
            return [[name for name in self._handles if name in ("f", *_KEPT.findall(self._mask))]]
        if role is Role.ITERATIONS:
            return [[limit for limit in map(syntax.loop_limit, self._loops) if limit][-1:]]
        draws = re.findall(rf"\brand\s*\(\s*({_NAME}|1)\s*,\s*({_NAME})\s*\)", self._mask)
        if role is Role.POPULATION:
            return [[rows for rows, columns in draws if roles.get(columns) is Role.DIMENSION]]
        bounds = (self._settings[t][0].value for t in roles if roles[t] in (Role.LOWER, Role.UPPER))
        lengths = re.findall(rf"\b(?:ones|zeros)\s*\(\s*(?:1\s*,\s*)?({_NAME})", " ".join(bounds))
        return [lengths, [columns for _, columns in draws]]


def _body(mask: str) -> list[syntax.Statement]:
    return [one for one in syntax.statements(mask) if "function" not in one.blocks]


def _field(target: str) -> str:
    return target.rpartition(".")[2]


def _assignments(statement: syntax.Statement) -> list[Assignment]:
    if not (found := _ASSIGNMENT.fullmatch(statement.text)):
        return []
    targets = [found[1]] if found[1] else re.findall(r"\w+", found[2])
    return [Assignment(one, found[3], statement) for one in targets]


def _settings(assignments: list[Assignment]) -> dict[str, list[Assignment]]:
    """By target, those that set it afresh. Inside a loop, as over runs, only plain ones count."""
    by_target: dict[str, list[Assignment]] = {}
    for one in assignments:
        by_target.setdefault(one.target, []).append(one)
    found = {}
    for target, own in by_target.items():
        fresh = [one for one in own if not one.mentions(target)]
        outside = [one for one in fresh if syntax.LOOPS.isdisjoint(one.statement.blocks)]
        is_plain = len(own) == 1 and bool(roles_of_variable(_field(target)))
        if chosen := outside or (fresh if is_plain and len(own[0].statement.blocks) < 3 else []):
            found[target] = chosen
    return found


def _suits(role: Role, first: Assignment, mask: str) -> bool:
    # As of `[lb, ub, dim, fobj] = ...`, but not of `[n, dim] = size(x)`.
    if first.statement.text.startswith("["):
        outputs = [one.target for one in _assignments(first.statement)]
        return {Role.LOWER, Role.UPPER} <= {r for name in outputs for r in roles_of_variable(name)}
    if role is Role.OBJECTIVE:
        # A text may also choose a test function, as in `Get_Functions_details(Function)`.
        chooses = re.search(rf"(?<!feval)\(\s*{first.target}\s*\)", mask)
        is_named = first.value.startswith('"') and not chooses
        # As of `fobj = cec09(name)`. A name such as `cost` may as well be that of an array.
        is_made = re.fullmatch(r"(?i)f_?obj|fhd|\w+f(un|unc|unction|cn)", first.target) and (
            re.match(r"[A-Za-z]", first.value) and not _STATE.match(first.value)
        )
        return bool(is_named or is_made) or bool(re.match(r"@|(str2func|inline)\b", first.value))
    if role in (Role.POPULATION, Role.RUNS, Role.SEED):
        return bool(re.fullmatch(syntax.NUMBER, first.value))
    is_bound = role in (Role.LOWER, Role.UPPER) and first.value.startswith("zeros")
    name = re.escape(first.target)
    counts_up = first.value == "0" or re.search(rf"\b{name}\s*(=\s*{name}\s*)?\+(?(1)|[=+])", mask)
    if role in (Role.ITERATIONS, Role.EVALUATIONS) and counts_up:
        return False
    return is_bound or not _STATE.match(first.value)


def _number(target: str, text: str) -> float | bool:
    if text in ("true", "false"):
        return text == "true"
    above, _, below = text.partition("/")
    value = float(above) / (float(below or 1) or 1)
    is_count = _COUNT.search(_field(target)) or abs(value) > 9
    return int(value) if is_count and value.is_integer() and abs(value) < 1e9 else value


def _is_counter(first: Assignment, assignments: list[Assignment]) -> bool:
    """Or a flag, or the best value so far. A setting that is damped in the loop is none."""
    later = [one for one in assignments if one.target == first.target and one is not first]
    step = rf"{re.escape(first.target)}\s*\+"
    return any(not one.mentions(one.target) or re.match(step, one.value) for one in later)


def _called_objectives(mask: str, helpers: Mapping[str, bytes], variables: set[str]) -> list[str]:
    """The user's functions whose result is kept under a name such as `fitness` or `cost`."""
    local = re.findall(r"\bfunction\b.*?(\w+)\s*\(", mask)
    own = {*local, *(PurePosixPath(name).stem for name in helpers)}
    return [name for name in dict.fromkeys(_KEPT.findall(mask)) if name in own - variables]


def _no_objective(path: Path, text: str, mask: str) -> str:
    pattern = rf"\b{_RESULT}\s*(?:\([^=\n]*\))?\s*=(?!=)\s*(?!zeros|inf|Inf|\[)[^;\n]*[(^*][^;\n]*"
    advice = "add the line `CostFunction = @(x) ...;` at its top, and"
    if found := re.search(pattern, mask):
        line, shown = text.count("\n", 0, found.start()) + 1, text[found.start() : found.end()]
        return (
            f"{path}, line {line}: the script has its objective written inside: {shown.strip()}\n"
            f"To run it, {advice} change that line, and any like it, to call CostFunction"
        )
    return f"{path}: the script's objective cannot be found; {advice} call it for each point"


def search_start(text: str, objective: str, makes_problem: bool) -> int | None:
    """Where a set-up hands the function `objective` to an optimiser, or has it make a problem."""
    name, outermost, is_inside = re.escape(objective), 0, False
    holders: list[str] = []
    for one in _body(syntax.masked(text)):
        outermost = outermost if is_inside else one.start
        is_inside = len(one.blocks) > one.text.startswith("end")
        code = syntax.code_of(text[one.start : one.end])
        uses = [rf"@\s*{name}\b|@\s*\(.*\b{name}\s*\(|'{name}'", *(rf"\b{h}\b" for h in holders)]
        uses += [rf"\b{name}\s*\("] * makes_problem
        if code.startswith(("global", "clear")) or not re.search("|".join(uses), code):
            continue
        if holder := re.match(rf"({_NAME})\s*=\s*[@']", code):
            holders.append(re.escape(holder[1]))
        else:
            return outermost
    return None
