"""Makes a problem of its file. Each function is tried, so that a fault shows before any run."""

import contextlib
import dataclasses
import functools
import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from workbench import (
    Array,
    FunctionProblem,
    InputError,
    Problem,
    Schedule,
    extend,
    load_python_file,
    seeded,
    unknown,
    validated,
)
from workbench_adapters.matlab.functions import MatlabFunction, Model, Shape
from workbench_adapters.programs.program import ProgramError

_MOST_VARIABLES = 1_000_000
_INSTALLED = re.compile(r"site-packages|[/\\]workbench\w*[/\\]")
_Function = Callable[[Array], Any]


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    name: str = ""
    description: str = ""
    source: str = ""
    citation: str = ""
    constraints: str | None = None
    setup: str | None = None
    arguments: dict[str, Any] = {}


class FunctionFile(_File):
    kind: Literal["function"]
    objective: str
    lower: list[float] | float | None = None
    upper: list[float] | float | None = None
    dimension: Annotated[int, Field(ge=1, le=_MOST_VARIABLES)] | None = None
    names: list[str] = []
    integers: list[str] = []
    equalities: str | None = None
    equality_tolerance: float = 1e-4
    objectives: list[str] = []
    optimum: float | None = None
    shape: Shape | None = None


class ExtendedFile(_File):
    kind: Literal["extended"]
    base: str
    cost: str | None = None


class Named(NamedTuple):
    """A function as a file names it: `cost.m`, `model.py` or `model.py:cost`."""

    path: Path
    chosen: str | None

    @classmethod
    def of(cls, name: str, folder: Path) -> "Named":
        if not (found := re.fullmatch(r"(.+\.(?:m|py))(?::(\w+))?", name, re.I | re.S)):
            raise InputError(f"{name!r} must name a file, as in cost.m or model.py:cost")
        path = folder / Path(found[1].replace("\\", "/")).expanduser()
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        return cls(path, found[2])

    @property
    def is_matlab(self) -> bool:
        return self.path.suffix.lower() == ".m"


def read_problem(
    path: Path, document: Mapping[str, Any], find: Callable[[str], Problem]
) -> Problem:
    model = FunctionFile if document["kind"] == "function" else ExtendedFile
    file: FunctionFile | ExtendedFile = validated(model, document, path)  # type: ignore[assignment]
    file.name = file.name or path.stem
    try:
        if isinstance(file, FunctionFile):
            problem: Problem = _function_problem(file, path)
        else:
            problem = _extended_problem(file, path, find(file.base))
        if _is_noisy(problem):
            problem.notes = (*problem.notes, FunctionProblem.noise_notice)
    except (InputError, ProgramError) as error:
        cause = str(error).removeprefix(f"{file.name}: ")
        raise InputError(f"{path}: {cause}") from error
    for key in ("description", "source", "citation"):
        if getattr(file, key):
            setattr(problem, key, getattr(file, key))
    return problem


def _function_problem(file: FunctionFile, path: Path) -> FunctionProblem:
    functions = _functions(file, ("objective", "constraints", "equalities"), path.parent)
    objective = functions["objective"]
    given = objective.model.bounds() if isinstance(objective, MatlabFunction) else np.empty((2, 0))
    lower, upper = _bounds(file, given)
    keys = {"name", "names", "integers", "equality_tolerance", "objectives", "optimum"}
    options = file.model_dump(include=keys)
    point = _probe(FunctionProblem(objective, lower, upper, **options)).values
    notes = list(objective.model.notes if isinstance(objective, MatlabFunction) else ())
    for key, function in functions.items():
        if isinstance(function, MatlabFunction):
            count = (len(file.objectives) or 1) if key == "objective" else None
            shape = file.shape or ("row" if given.size else None)
            functions[key], note = _shaped(function, point, count, shape)
            notes += filter(None, [note])
    limits = functions.get("constraints")
    if isinstance(limits, MatlabFunction) and (equalities := limits.next_output(point)):
        if file.equalities:
            raise InputError(f"{limits.path} returns equalities already; leave `equalities` out")
        functions["equalities"] = equalities
    options |= _in_one_form(functions)
    problem = FunctionProblem(options.pop("objective"), lower, upper, **options)
    problem.notes = tuple(notes)
    return problem


def _extended_problem(file: ExtendedFile, path: Path, base: Problem) -> Problem:
    functions = _functions(file, ("cost", "constraints"), path.parent)
    limits = functions.get("constraints")
    stack = base.schedule(base.lower).values[None]
    if isinstance(limits, MatlabFunction) and limits.next_output(stack):
        raise InputError(
            f"{limits.path} returns equalities, which the repair of {base.name} cannot keep"
        )
    return extend(base, name=file.name, **_in_one_form(functions))


def _functions(file: _File, keys: tuple[str, ...], folder: Path) -> dict[str, _Function]:
    named = {key: Named.of(name, folder) for key in keys if (name := getattr(file, key))}
    setup = Named.of(file.setup, folder) if file.setup else None
    matlab = {key: one for key, one in named.items() if one.is_matlab}
    if setup and not (setup.is_matlab and matlab):
        raise InputError(
            "setup is a MATLAB script for MATLAB functions; a Python file sets itself up"
        )
    functions: dict[str, _Function] = {}
    taken: set[str] = set()
    if matlab:
        if chosen := next((one for one in matlab.values() if one.chosen), None):
            raise InputError(f"name only the file {chosen.path.name}; its values go in [arguments]")
        paths = {key: one.path for key, one in matlab.items()}
        loaded = Model(paths, setup.path if setup else None, file.arguments, folder).functions
        functions |= loaded
        taken |= {name for one in loaded.values() for name in one.argument_names}
    for key in named.keys() - matlab.keys():
        function = python_function(named[key])
        listed = list(inspect.signature(function).parameters.values())[1:]
        takes_any = any(one.kind is one.VAR_KEYWORD for one in listed)
        taken |= (names := set(file.arguments) if takes_any else {one.name for one in listed})
        given = {name: _as_array(file.arguments[name]) for name in file.arguments if name in names}
        functions[key] = functools.partial(function, **given) if given else function
    for name in file.arguments.keys() - taken:
        raise InputError(f"arguments: {unknown('argument', name, taken)}")
    return {key: functions[key] for key in named}


def python_function(named: Named) -> _Function:
    module = load_python_file(named.path)
    own = [
        name
        for name, value in vars(module).items()
        if callable(value) and not isinstance(value, type) and not name.startswith("_")
        if getattr(value, "__module__", None) == module.__name__
    ]
    name = named.chosen or (own[0] if len(own) == 1 else named.path.stem)
    if callable(found := getattr(module, name, None)):
        return found  # type: ignore[no-any-return]
    if named.chosen or not own:
        raise InputError(f"{named.path}: {unknown('function', name, own)}")
    choices = "; ".join(f"{named.path.name}:{name}" for name in own)
    raise InputError(f"{named.path} has several functions. Choose one of these: {choices}")


def _as_array(value: Any) -> Any:
    """A list of numbers is meant for arithmetic."""
    try:
        is_numeric = isinstance(value, list) and np.array(value).dtype.kind in "if"
    except ValueError:  # rows of several lengths
        return value
    return np.array(value) if is_numeric else value


def _in_one_form(functions: dict[str, _Function]) -> dict[str, Any]:
    """With the option `batch`: all take batches if any is MATLAB's."""
    plain = {key: one for key, one in functions.items() if not isinstance(one, MatlabFunction)}
    if len(plain) == len(functions):
        return {**functions, "batch": False}
    batched = {key: functools.partial(_each, one) for key, one in plain.items()}
    return {**functions, **batched, "batch": True}


def _each(function: _Function, points: Array) -> Any:
    results = [function(point) for point in points]
    if results and isinstance(results[0], Mapping):
        return {key: [result[key] for result in results] for key in results[0]}
    return results


def _bounds(file: FunctionFile, given: Array) -> tuple[Array, Array]:
    """`given` holds those that the objective's own file gives, if any."""
    lengths = {len(v) for v in (file.lower, file.upper, file.names) if isinstance(v, list) and v}
    lengths |= {file.dimension} if file.dimension else set()
    if len(counts := sorted(lengths)) > 1:
        raise InputError(f"lower, upper, names and dimension differ in their count: {counts}")
    dimension = lengths.pop() if lengths else given.shape[1]
    found = []
    for key, own in zip(("lower", "upper"), given, strict=True):
        bound = getattr(file, key)
        if bound is None and not (len(own) == dimension > 0 or len(set(own)) == 1):
            raise InputError(f"the key {key!r} is missing: a list, or a number with `dimension`")
        if not dimension:
            raise InputError("with a number for each bound, give the `dimension` too")
        found.append(np.resize(own if bound is None else np.array(bound, float), dimension))
    return found[0], found[1]


def _probe(problem: Problem) -> Schedule:
    """Away from the middle, where a formula may be special."""
    shares = np.random.RandomState(0).uniform(0.2, 0.8, problem.dimension)
    return problem.schedule(problem.lower + shares * (problem.upper - problem.lower))


def _shaped(
    function: MatlabFunction, point: Array, count: int | None, stated: Shape | None
) -> tuple[MatlabFunction, str]:
    """Whichever of a row and a column the function takes, and a note if that is not certain."""
    row, column = (dataclasses.replace(function, shape=shape) for shape in ("row", "column"))
    if stated or point.size == 1:
        return column if stated == "column" else row, ""
    answers = {}
    for one in (row, column):
        with contextlib.suppress(ProgramError):
            answers[one] = one.ask(point, probing=True)
    fitting = [one for one in answers if count in (None, answers[one].outputs[0].size)]
    if len(fitting) < 2:
        return next(iter(fitting or answers), row), ""
    of_row, of_column = (np.hstack(answers[one].outputs) for one in fitting)
    if of_row.shape == of_column.shape and np.allclose(of_row, of_column, 1e-9, 0, equal_nan=True):
        return row, ""
    if answers[row].broadcasts != answers[column].broadcasts:
        return column if answers[row].broadcasts else row, ""
    return row, (
        f"{function.path.name} gives other values for a column than for a row. It gets rows; "
        'set shape = "row" or "column" to say which is meant'
    )


@contextlib.contextmanager
def _globals_kept(problem: Problem) -> Iterator[None]:
    """A counter of calls is in the fingerprint, so trying a function must not move it."""
    functions = [getattr(one, "func", one) for one in vars(problem).values()]
    modules = [one.__globals__ for one in functions if inspect.isfunction(one)]
    kept = [
        {k: v.copy() if type(v) in (list, dict, set) and k[0] != "_" else v for k, v in one.items()}
        for one in modules
    ]
    try:
        yield
    finally:
        for module, before in zip(modules, kept, strict=True):
            module.update(before)


def _is_noisy(problem: Problem) -> bool:
    schedule = _probe(problem)
    try:
        with seeded(0), np.errstate(all="ignore"), _globals_kept(problem):
            first, second = (problem.assess(schedule, 0.0) for _ in range(2))
    except (InputError, ProgramError):
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [one for one in frames if not _INSTALLED.search(one.filename)]
        place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}: " if own else ""
        raise InputError(f"{place}{type(error).__name__}: {error}") from error
    before, after = ([one.objective, one.violation] for one in (first, second))
    return not np.allclose(before, after, rtol=1e-7, atol=1e-12, equal_nan=True)
