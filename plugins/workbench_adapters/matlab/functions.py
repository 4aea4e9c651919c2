"""MATLAB functions as a problem's objective and constraints. Octave stays open between runs.

A request is the function's number, the count of points, their rows and columns, a seed or 0,
whether to look for broadcasting, and the points. The answer is the count, whether Octave has
broadcast, and for each output the number of its values and these. The first answer comes unasked,
and holds the bounds that the first function gives, if any.
"""

import atexit
import functools
import os
import re
import struct
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from workbench import Array, InputError, digest, find_octave
from workbench import matlab_syntax as syntax
from workbench_adapters.matlab import source
from workbench_adapters.matlab.octave import HEADER, Kind, Octave, call_message
from workbench_adapters.matlab.script import search_start
from workbench_adapters.matlab.workspace import Workspace, function_name, script_name
from workbench_adapters.programs.roles import Role, recognise

Shape = Literal["row", "column"]
_MOST_OPEN = 4
_DRAW = re.compile(r"rand\w*|\w+rnd")
_NO_SETUP = ". It has global variables ({}): name the script that sets them as `setup`"
#: By the digest of their model, the latest last.
_sessions: dict[str, "_Session"] = {}
_lock = threading.Lock()


class Answer(NamedTuple):
    #: For each output of the function, one row a point.
    outputs: list[Array]
    #: True if Octave stretched a row against a column.
    broadcasts: bool


class Model:
    """A problem's MATLAB files, as they were when it was read. Only this copy is ever run."""

    def __init__(
        self, paths: Mapping[str, Path], setup: Path | None, given: Mapping[str, Any], folder: Path
    ) -> None:
        """`paths` are by key of the problem's file, which lies in `folder`."""
        find_octave()
        main = next(iter(paths.values()))
        files, outside = source.problem_files([*paths.values(), *filter(None, [setup])], folder)
        name_of = functools.partial(source.relative_name, main.parent)
        codes = source.codes_of(files)
        # Constraints are `[c, ceq]`, as in `fmincon`, or follow the objective, as `[f, g, h]`.
        follows = len(paths) > 1 and paths.get("constraints") == main
        self.functions = {
            key: MatlabFunction(self, number, path, int(follows and key == "constraints"))
            for number, (key, path) in enumerate(paths.items())
        }
        #: With `statement` and `folders`, what `workbench_evaluate` takes.
        self.described = [
            _described(key, one.path, codes[name_of(one.path)], given, one.output)
            for key, one in self.functions.items()
        ]
        self.statement, self.notes = "", []
        scripts: tuple[str, ...] = ()
        if setup and (header := syntax.header_of(codes[name_of(setup)])):
            outputs = f"[{', '.join(header.outputs)}] = " * bool(header.outputs)
            self.statement = f"{outputs}{function_name(setup.name)}();"
        elif setup:
            self.statement, scripts = script_name(setup.name), (name_of(setup),)
            text, makes_problem = files[scripts[0]].decode(), bool(self.described[0]["details"])
            if (end := search_start(text, main.stem, makes_problem)) is not None:
                files[scripts[0]] = f"{text[:end]}return; {text[end:]}".encode()
                line = text.count("\n", 0, end) + 1
                self.notes = [f"{setup.name} runs until line {line}, where its own search begins"]
        parents = [path.parent for path in (*paths.values(), setup or main)]
        self.folders = list(map(name_of, [folder, *parents]))
        self.workspace = Workspace(main, files, scripts)
        self.source_files = (*((main.parent / name).resolve() for name in files), *outside)
        contents = [path.read_bytes() for path in outside]
        #: Changed by an edit, but not by a comment or by a move of the folder.
        self.digest = digest(source.code_digest(files), (self.statement, self.described), contents)
        self._draws = any(map(_DRAW.fullmatch, source.words_reached(paths.values(), files)))
        shared = source.globals_of("\n".join(codes.values()))
        #: What an error is likely to come from.
        self.hint = _NO_SETUP.format(shared[0].strip()) if shared and not setup else ""

    def ask(self, number: int, points: Array, probing: bool = False) -> Answer:
        """`points` is a stack of matrices."""
        # The run has seeded this generator, so that noise repeats too.
        seed = 1 if probing else np.random.randint(1, 2**31) if self._draws else 0
        request = struct.pack("6d", number + 1, *points.shape, seed, probing)
        is_rows = points.shape[1] == 1  # these go as one matrix, and others one after another
        request += points.tobytes("F") if is_rows else points.transpose(0, 2, 1).tobytes()
        with _lock:
            return self._session().ask(request, self.described[number]["outputs"])

    def bounds(self) -> Array:
        """The lower and the upper ones, as the first function gives them. It may give none."""
        with _lock:
            return self._session().start()

    def _session(self) -> "_Session":
        key = f"{os.getpid()} {self.workspace.path} {self.digest}"
        session = _sessions[key] = _sessions.pop(key) if key in _sessions else _Session(self)
        if len(_sessions) > _MOST_OPEN:
            _sessions.pop(next(iter(_sessions))).octave.close()
        return session


class _Session:
    def __init__(self, model: Model) -> None:
        self._model, self.octave = model, Octave(model.workspace)
        self._bounds: Array | None = None
        #: The last request and its answer, since `[c, ceq]` is asked for once for each.
        self._last: tuple[bytes, Answer] | None = None

    def start(self) -> Array:
        if self._bounds is None:
            values = self._model.folders, self._model.statement, self._model.described
            call = call_message(["workbench_evaluate", Kind.PIPES, *values], 1)
            self._bounds = self._exchange(call, 1).outputs[0].reshape(2, -1)
        return self._bounds

    def ask(self, request: bytes, outputs: int) -> Answer:
        last, self._last = self._last, None
        if last and last[0] == request:
            return last[1]
        self.start()
        answer = self._exchange(request, outputs)
        self._last = (request, answer) if outputs > 1 else None
        return answer

    def _exchange(self, message: bytes, outputs: int) -> Answer:
        bounds, self._bounds = self._bounds, None  # after any error, the set-up runs again
        with self.octave.talking() as pipe:
            count, second = map(int, HEADER.unpack(pipe.ask(message)))
            if count >= 0:
                found = [pipe.doubles(int(pipe.doubles(1)[0])) for _ in range(outputs)]
                self._bounds = bounds
                return Answer(
                    [one.reshape(count, one.size // count) for one in found], bool(second)
                )
            report = pipe.text(second)
        error = self.octave.error(report)
        raise type(error)(f"{error}{self._model.hint}")


@atexit.register
def _close_all() -> None:
    for key, session in _sessions.items():
        if key.startswith(f"{os.getpid()} "):  # a forked process leaves its parent's alone
            session.octave.close()


@dataclass(frozen=True, eq=False)
class MatlabFunction:
    """One output of one function. It takes a batch: rows, or a stack of matrices."""

    model: Model = field(repr=False)
    number: int
    path: Path
    output: int = 0
    shape: Shape = "row"

    @property
    def __name__(self) -> str:
        return self.path.name

    @property
    def source_files(self) -> tuple[Path, ...]:
        return self.model.source_files

    @property
    def argument_names(self) -> list[str]:
        return list(self.model.described[self.number]["names"])

    def next_output(self, points: Array) -> "MatlabFunction | None":
        """The equalities that follow inequalities, if there are any."""
        following = self.ask(points).outputs[self.output + 1 :]
        return replace(self, output=self.output + 1) if following and following[0].size else None

    def __digest__(self) -> tuple[Any, ...]:
        return self.model.digest, self.number, self.output, self.shape

    def __call__(self, points: Array) -> Array:
        return self.ask(points).outputs[self.output] if len(points) else np.empty((0, 1))

    def ask(self, points: Array, probing: bool = False) -> Answer:
        if points.ndim == 2:
            points = points[:, None] if self.shape == "row" else points[:, :, None]
        return self.model.ask(self.number, points, probing)


def details_of(header: syntax.Header) -> list[int]:
    """Where `[lb, ub, dim, fobj] = ...` has each, from 1. Empty for a function of a point."""
    roles = recognise(header.outputs, set(Role))
    places = {role: header.outputs.index(name) + 1 for name, role in roles.items()}
    wanted = (Role.LOWER, Role.UPPER, Role.OBJECTIVE, Role.DIMENSION)
    return [places[r] for r in wanted if r in places] if places.keys() >= {*wanted[:3]} else []


def _described(
    key: str, path: Path, code: str, given: Mapping[str, Any], first_output: int
) -> dict[str, Any]:
    header = syntax.header_of(code)
    if not header or not header.outputs:
        usual = f"function f = {path.stem}(x)"
        raise InputError(f"{path} must be a function that starts like `{usual}`")
    names = [name for name in header.arguments if name != "varargin"]
    details = details_of(header) if key == "objective" else []
    free = [at for at, name in enumerate(names, start=1) if name not in given]
    if key == "constraints" and len(header.outputs) <= first_output:
        raise InputError(f"{path} returns only the objective, and no constraints")
    if not (details or free or "varargin" in header.arguments):
        raise InputError(f"{path}: no argument is left for the point")
    if not (details or free):
        names, free = [*names, "~"], [len(names) + 1]
    return {
        "name": function_name(path.name),
        "names": [*names] or "",
        "given": {name: value for name, value in given.items() if name in names},
        "place": 0 if details else free[0],
        "details": details,
        "outputs": min(len(header.outputs), first_output + 1 + (key == "constraints")),
    }
