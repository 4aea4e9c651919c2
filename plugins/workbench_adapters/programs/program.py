"""What the adapter needs to know of a program, in either language."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

from workbench import InputError
from workbench_adapters.objective import Objective
from workbench_adapters.programs.roles import Role, recognise

#: How the bounds are handed over. A MATLAB vector is a row, and a Python vector an array.
BoundsForm: TypeAlias = Literal["scalar", "vector", "column", "list"]
#: Where the points lie in a matrix that a program hands to the objective.
Layout: TypeAlias = Literal["rows", "columns"]
VectorForm: TypeAlias = Literal["column", "row"]
#: A program and its helpers are refused past these limits.
MAX_FILES, MAX_BYTES = 2_000, 64 * 2**20


def check_size(path: Path, files: Mapping[str, bytes]) -> None:
    if len(files) > MAX_FILES or sum(map(len, files.values())) > MAX_BYTES:
        raise InputError(
            f"{path}: the files that it may use are past the limit of {MAX_FILES:,} files "
            f"or {MAX_BYTES // 2**20} MB; move it and its helpers to a folder of their own"
        )


class ProgramError(RuntimeError):
    """The program failed. The message has its own file, line and words."""


class SquareMatrix(ProgramError):
    """The program gave the objective a matrix whose points may be its rows or its columns."""


@dataclass
class Call:
    """One call of a program. A `Role` among the values stands for what the language makes of it."""

    values: Mapping[str, Any]
    objective: Objective
    bounds: BoundsForm
    seed: int
    #: Learnt from the first matrix that is not square.
    layout: Layout | None
    #: How the several objectives of one point are handed over.
    objectives_as: VectorForm

    def in_rows(self, rows: int, columns: int) -> bool:
        """Are the points of a matrix of this shape its rows?"""
        dimension = len(self.objective.lower)
        if dimension not in (rows, columns):
            raise ProgramError(
                f"the objective takes points of {dimension} values, "
                f"but was given a {rows} x {columns} matrix"
            )
        if rows != columns and min(rows, columns) > 1:
            self.layout = "rows" if columns == dimension else "columns"
        if rows != columns or dimension == 1:
            return columns == dimension
        if self.layout is None:
            raise SquareMatrix(
                f"the objective was given a {rows} x {columns} matrix, whose points may be its "
                "rows or its columns; use a population that differs from the dimension"
            )
        return self.layout == "rows"


#: Runs the program to its end, or raises `ProgramError` or what the objective raises.
Interpreter: TypeAlias = Callable[[Call], None]


class Program(ABC):
    """A method with its helpers, as they were when it was named. Only this copy is ever run."""

    possible_roles: ClassVar[frozenset[Role]] = frozenset(Role)
    #: True if it may run with a number of iterations of its own, where that has no known name.
    keeps_own_iterations: ClassVar[bool] = False
    #: What else a user can do if no argument has a needed role.
    advice: ClassVar[str] = ""

    #: As the user wrote it, for messages.
    path: Path
    root: Path
    #: The contents of the program and its helpers, by their paths from `root`.
    files: Mapping[str, bytes]
    arguments: tuple[str, ...]
    #: Of the arguments that may be left out. None if the value is not known.
    defaults: Mapping[str, Any]
    #: Helpers that the program finds by extending its search path. They are read where they lie.
    outside: tuple[Path, ...] = ()
    #: True for a multi-objective program.
    compares_vectors: bool = False

    def roles_by_name(self) -> dict[str, Role]:
        return recognise(self.arguments, self.possible_roles)

    def roles_by_use(self) -> dict[str, Role]:
        """What the body shows of the arguments. It counts for those that are given nothing."""
        return {}

    def note(self, roles: Mapping[str, Role]) -> str:
        """What the user should know of how the program is run, if anything."""
        return ""

    @abstractmethod
    def bounds_forms(self, roles: Mapping[str, Role]) -> list[BoundsForm]:
        """The forms to try, the likeliest first."""

    @abstractmethod
    def code_digest(self) -> str:
        """A digest of the files, which comments and layout do not change."""

    @abstractmethod
    def interpreter(self, given: list[str]) -> AbstractContextManager[Interpreter]:
        """For calls in which these arguments are given."""

    def require_tools(self) -> None:  # noqa: B027 - optional
        """Raise `InputError` if something must be installed first."""

    def check_values(self, values: Mapping[str, Any]) -> None:  # noqa: B027 - optional
        """Raise `InputError` if the language cannot make a call with these arguments."""
