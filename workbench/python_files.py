"""A Python file as the name of an algorithm or a problem: `my_idea.py`, or `my_idea.py:Name`."""

import ast
import inspect
import itertools
import re
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Deferred, Problem
from workbench.files.documents import read_text
from workbench.hashing.code_owners import origin
from workbench.plugin_loading import load_python_file

_FILE_NAME = re.compile(r"(.+\.py)(?::([^:/\\]+))?", re.IGNORECASE)
#: How much of a folder is read to explain an unknown name.
_MOST_FILES, _MOST_BYTES = 200, 1_000_000


class PythonFile(NamedTuple):
    path: Path
    #: What the name chooses in the file, after a colon.
    chosen: str | None


def python_file_in(name: str, folder: Path, kind: str) -> PythonFile | None:
    if not (found := _FILE_NAME.fullmatch(name)):
        return None
    path = folder / Path(found[1].replace("\\", "/")).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: there is no such {kind} file")
    return PythonFile(path, found[2])


def algorithm_in(path: Path, chosen: str | None) -> type[Algorithm] | None:
    """The file's `Algorithm`. None if it has none of that name, as a plain function has not."""
    if not _may_define_one(path):
        return None
    classes = _own_algorithms(load_python_file(path))
    names = [vars(cls).get("name") or cls.__name__ for cls in classes]
    choices = "; ".join(f"{path.name}:{name}" for name in names)
    if chosen is None and len(classes) > 1:
        raise InputError(f"{path} has {len(classes)} algorithms. Choose one of these: {choices}")
    for cls, name in zip(classes, names, strict=True):
        if chosen in (None, name, cls.__name__):
            if "name" not in vars(cls):
                cls.name = path.stem if len(classes) == 1 else name
            return cls
    if classes and not re.search(rf"\bdef {re.escape(chosen or '')}\b", read_text(path)):
        raise InputError(f"{path} has no algorithm {chosen!r}. Choose one of these: {choices}")
    return None


def problem_in(path: Path, chosen: str | None) -> Problem:
    """One that the file makes or offers by its hook, or else an instance of its own class."""
    members = vars(load_python_file(path))
    found = {name: one for name, one in members.items() if isinstance(one, Problem)}
    for offered in members.get("workbench_add_problems", list)() or ():
        one = offered.build() if isinstance(offered, Deferred) else offered
        found |= {} if any(one is known for known in found.values()) else {one.name: one}
    for name, cls in members.items() if not found else ():
        is_own = isinstance(cls, type) and cls.__module__ == members["__name__"]
        if is_own and issubclass(cls, Problem) and chosen in (None, name, vars(cls).get("name")):
            try:
                found[name] = cls()
            except TypeError as error:
                advice = f"add a line such as `problem = {name}(...)`"
                raise InputError(f"{path}: {name} cannot be made: {error}; {advice}") from error
    if not found:
        advice = f"For a plain function, run `workbench new problem NAME --from {path}`"
        raise InputError(f"{path} has no workbench.Problem. {advice}")
    # A listed problem may be there only for another to build on.
    own = {n: one for n, one in found.items() if one.is_changed or not _is_built_in(one)} or found
    own = {
        n: p for n, p in own.items() if all(getattr(o, "base", None) is not p for o in own.values())
    }
    fitting = [p for n, p in found.items() if chosen in (n, p.name)] if chosen else [*own.values()]
    if len(set(map(id, fitting))) != 1:
        choices = "; ".join(f"{path.name}:{name}" for name in own)
        cause = f"no problem {chosen!r}" if chosen else f"{len(fitting)} problems"
        raise InputError(f"{path} has {cause}. Choose one of these: {choices}")
    return fitting[0]


def _is_built_in(problem: Problem) -> bool:
    return origin(type(problem).__module__) == "built-in"


def file_that_defines(name: str, folder: Path) -> str | None:
    """How to name an algorithm of this folder that was called by its bare name. Nothing is run."""
    wanted = _plain(name)
    files = [path for pattern in ("*.py", "*.m") for path in sorted(folder.glob(pattern))]
    for path in itertools.islice(files, _MOST_FILES):
        classes = [node for node in _classes(path) if node.bases]
        if any(wanted in map(_plain, _names(node)) for node in classes):
            return path.name if len(classes) == 1 else f"{path.name}:{name}"
    return next((path.name for path in files if _plain(path.stem) == wanted), None)


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).lower()


def _may_define_one(path: Path) -> bool:
    """A plain program is left to the adapters unrun, since it may need more than a plugin does."""
    return "workbench" in read_text(path) or any(
        isinstance(member, ast.FunctionDef) and member.name == "search"
        for node in _classes(path)
        for member in node.body
        if node.bases
    )


def _own_algorithms(module: ModuleType) -> list[type[Algorithm]]:
    own = [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Algorithm)
        and value.__module__ == module.__name__
    ]
    complete = [cls for cls in dict.fromkeys(own) if not inspect.isabstract(cls)]
    if own and not complete:
        raise InputError(f"{own[0].__name__} needs the method search(self, task, rng)")
    return complete


def _classes(path: Path) -> list[ast.ClassDef]:
    try:
        if path.suffix.lower() != ".py" or path.stat().st_size > _MOST_BYTES:
            return []
        tree = ast.parse(read_text(path))
    except (OSError, SyntaxError, ValueError, RecursionError):
        return []
    return [node for node in tree.body if isinstance(node, ast.ClassDef)]


def _names(node: ast.ClassDef) -> list[str]:
    assigned = (
        member.value.value
        for member in node.body
        if isinstance(member, ast.Assign | ast.AnnAssign)
        and isinstance(member.value, ast.Constant)
        and re.match(r"name\b", ast.unparse(member))
    )
    return [node.name, *map(str, assigned)]
