"""A MATLAB function or script as an algorithm."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from workbench import Algorithm, InputError, find_octave
from workbench import matlab_syntax as syntax
from workbench_adapters.matlab import source
from workbench_adapters.matlab.interpreter import octave_interpreter
from workbench_adapters.matlab.script import Script
from workbench_adapters.matlab.workspace import Workspace, function_name, script_name
from workbench_adapters.programs.algorithm import adapt
from workbench_adapters.programs.program import BoundsForm, Interpreter, Program
from workbench_adapters.programs.roles import Role, roles_of_variable

_COPY = re.compile(r"(\w+)\s*=\s*(?:ones\(.*\)\s*\.?\*\s*)?(\w+)(?:\s*\.?\*\s*ones\(.*\))?")
_FORWARDER = """function varargout = {0}(x, varargin)
  [varargout{{1:max(nargout, 1)}}] = workbench_outputs(workbench_given('{0}'), x);
end
"""


def adapt_matlab_file(path: Path) -> type[Algorithm]:
    files = source.files_of(path)
    header = syntax.header_of(syntax.code_of(files[path.name].decode()))
    program = MatlabMethod(path, files, header) if header else MatlabScript(path, files)
    return adapt(program, path.name)


class MatlabProgram(Program):
    possible_roles = frozenset(Role) - {Role.BOUNDS, Role.GENERATOR}

    def __init__(self, path: Path, files: Mapping[str, bytes]) -> None:
        self.path, self.root, self.files = path, path.parent.absolute(), files
        self.code = syntax.code_of(files[path.name].decode())
        self.outside = source.outside_helpers(self.code)
        self.compares_vectors = source.compares_vectors(path, files)

    def bounds_forms(self, roles: Mapping[str, Role]) -> list[BoundsForm]:
        """Scalars come first: Octave accepts `||` on vectors, so a test for scalars fails silently.

        But a program that indexes its bounds, and never asks for their length, needs vectors.
        """
        names = "|".join(name for name, role in roles.items() if role in (Role.LOWER, Role.UPPER))
        indexed = re.search(rf"\b({names})\s*\(|\bsize\s*\(\s*({names})\s*\)", self.code)
        measured = rf"\b(numel|length|isscalar)\s*\(\s*({names})\s*\)|\bsize\s*\(\s*({names})\s*,"
        expanded = re.search(rf"\b({names})\s*=[^=]|{measured}", self.code)
        if indexed and not expanded:
            return ["vector", "column", "scalar"]
        return ["scalar", "vector", "column"]

    def code_digest(self) -> str:
        return source.code_digest(self.files)

    def require_tools(self) -> None:
        find_octave()

    def check_values(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if isinstance(value, tuple) and any(isinstance(one, str | tuple) for one in value):
                raise InputError(f"{self.path}: {name} must be a list of numbers, not {value!r}")


class MatlabMethod(MatlabProgram):
    def __init__(self, path: Path, files: Mapping[str, bytes], header: syntax.Header) -> None:
        super().__init__(path, files)
        #: The arguments as the function lists them, with `~` and `varargin`.
        self.places = source.arguments_of(header, path)
        self.arguments = tuple(name for name in self.places if name not in ("~", "varargin"))
        self.defaults = source.defaults_of(self.code, self.places)

    def roles_by_use(self) -> dict[str, Role]:
        """As of `c` in `lb = c .* ones(1, dim)`, and of `M` in the longest loop, `for t = 1:M`."""
        mask, limit = syntax.masked(self.code), ""
        found = {n: roles[0] for n in self.arguments if len(roles := roles_of_variable(n)) == 1}
        lengths: Counter[str] = Counter()
        for one in syntax.statements(mask):
            if one.blocks == ("function",) and (copied := _COPY.fullmatch(one.text)):
                found.update((copied[2], role) for role in roles_of_variable(copied[1]))
            elif len(one.blocks) == 2 and re.match(r"(for|while)\b", one.text):
                limit = syntax.loop_limit(one.text)
            elif one.blocks[1:2] and one.blocks[1] in syntax.LOOPS:
                lengths[limit] += 1
        # A row of random numbers, or a column of the population, counts the variables.
        widths = re.findall(r"\brandn?\s*\(\s*1\s*,\s*(\w+)\s*\)", mask)
        columns = re.findall(r"for\s+(\w+)\s*=\s*1\s*:\s*(\w+)\s+\w+\(:,\s*\1\)", mask)
        widths += [limit for _, limit in columns]
        guessed = dict.fromkeys(widths, Role.DIMENSION)
        return guessed | {name: Role.ITERATIONS for name, _ in lengths.most_common(1)} | found

    def interpreter(self, given: list[str]) -> AbstractContextManager[Interpreter]:
        return octave_interpreter(Workspace(self.path, self.files), self._in_order)

    def check_values(self, values: Mapping[str, Any]) -> None:
        self._in_order(values)
        super().check_values(values)

    def _in_order(self, values: Mapping[str, Any]) -> list[Any]:
        given: dict[str, Any] = {"~": (), **values}
        if re.search(r"\bfeval\s*\(.*varargin\{:\}", self.code):
            given["varargin"] = 1  # the CEC style hands on the number of the function
        last = max(place for place, name in enumerate(self.places) if name in given)
        ordered = [given.get(name, self.defaults.get(name)) for name in self.places[: last + 1]]
        if unset := [name for name, v in zip(self.places, ordered, strict=False) if v is None]:
            cause = f"give {unset[0]} a value, since a later argument has one"
            raise InputError(f"{self.path}: {cause}")
        return [function_name(self.path.name), *ordered]


class MatlabScript(MatlabProgram):
    """Its copy asks for the values that replace its own."""

    keeps_own_iterations = True
    advice = (
        "If the bounds or the objective are written inside the script, set them at its top, as "
        "`lb = -5; ub = 5; CostFunction = @(x) ...;`, and use those names."
    )

    def __init__(self, path: Path, files: Mapping[str, bytes]) -> None:
        super().__init__(path, files)
        self.script = Script(path, files[path.name].decode(), files)
        self.arguments = tuple(self.script.places)
        self.defaults = {name: self.script.constants.get(name) for name in self.arguments}

    def roles_by_name(self) -> dict[str, Role]:
        return dict(self.script.roles)

    def bounds_forms(self, roles: Mapping[str, Role]) -> list[BoundsForm]:
        """The form of its own bounds comes first."""
        lower = next(name for name, role in roles.items() if role is Role.LOWER)
        value = self.script.places[lower][0].value
        if re.search(r"(ones|zeros)\s*\([^,]*,\s*1\s*\)|;|'$", value):
            return ["column", "vector", "scalar"]
        if re.search(r"\b(ones|zeros|repmat)\b|\[", value):
            return ["vector", "column", "scalar"]
        return super().bounds_forms(roles)

    def interpreter(self, given: list[str]) -> AbstractContextManager[Interpreter]:
        name = self.path.name
        files = {**self.files, name: self.script.rewritten(given).encode()}
        called = [n for n in given if not self.script.places[n]]
        forwarders = {f"{n}.m": _FORWARDER.format(n).encode() for n in called}
        workspace, copy = Workspace(self.path, files, (name,), forwarders), script_name(name)
        return octave_interpreter(workspace, lambda values: ["workbench_given", copy, values])

    def note(self, roles: Mapping[str, Role]) -> str:
        def place(name: str) -> str:
            own = self.script.places[name]
            return f"{own[0].target} (line {own[0].statement.line})" if own else f"{name}(...)"

        replaced = [f"{place(name)} as the {role}" for name, role in roles.items()]
        return (
            f"{self.path} is a script. A copy runs, in which these are set: {', '.join(replaced)}"
        )
