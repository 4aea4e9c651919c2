"""Files that hold named arrays and not one table: scripts, printouts, JSON and `.mat`."""

import io
import itertools
import json
import re
import struct
import warnings
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.contracts.errors import InputError, unknown
from workbench.files import grids
from workbench.files.documents import decode, read_bytes, unfenced
from workbench.files.literals import Variable
from workbench.files.matlab import script_variables
from workbench.files.numerals import Stored
from workbench.files.octave import saved_by_octave
from workbench.files.printouts import printed_variables

_SCRIPT_SUFFIXES = (".m", ".py", ".jl")
_MATRIX_ASSIGNED = re.compile(r"(?m)^ *[A-Za-z_][\w.]* *= *[^\n=,;\t\[]{0,30}\[[^\n]*$")
_COMPRESSED = 15  # the tag of a compressed element in a MAT-file


@dataclass(frozen=True)
class Variables:
    """The named numbers, vectors and matrices of one file."""

    #: The file that they were read from.
    path: Path
    #: By their full names, such as `model.Plants.Pmax`.
    found: dict[str, Variable]
    #: Those that the user named, as in `data.m#units` or `data.m#Pmin,Pmax`.
    chosen: tuple[str, ...] = ()
    #: What a refusal names as the way to have Octave run the file.
    how_to_run: str = "`workbench import --evaluate`"
    #: The file's text, without a code fence. Empty for a `.mat` file.
    text: str = field(default="", repr=False)

    @staticmethod
    def short(name: str) -> str:
        """A name without the structures that hold it."""
        return re.sub(r"^(?:\w+\.)+(?=\w)", "", name)

    def known(
        self, name: str, columns: Iterable[int] | None = None, *, even: bool = True
    ) -> Variable:
        """A variable whose value, or these columns of it, the file states; or else an error.

        With `even`, its rows must have one length.
        """
        variable = self.found[name]
        if fault := variable.fault if columns is None else variable.fault_in(columns):
            way = "save them in a .mat file"
            if self.path.suffix.lower() == ".m":
                way = f"have Octave run it, with {self.how_to_run}"
            raise InputError(
                f"{self.path}: {fault}, but a script is read as data; write the numbers out, "
                f"or {way}"
            )
        width = variable.shape[1]
        for row, cells in enumerate(variable.rows if even else ()):
            if len(cells) != width:
                cause = f"expected {width} columns as in the first row, not {len(cells)}"
                raise InputError(f"{self.place(name, row)}: {cause}")
        return variable

    def place(self, name: str, row: int) -> str:
        """The file and line of a variable's row, which counts from 0, for a message."""
        lines = self.found[name].lines
        where = f"line {lines[row]}" if lines else f"row {row + 1}"
        return f"{self.path}: {where} ({self.short(name)})"

    def choose(self, names: list[str], what: str) -> InputError:
        """An error to raise, which asks for one of several variables."""
        if not names:
            return InputError(f"{self.path}: it assigns no numbers that could be {what}")
        sizes = ("{} ({} x {})".format(name, *self.found[name].shape) for name in names[:12])
        return InputError(
            f"{self.path}: it holds {', '.join(sizes)}; name {what} as {self.path.name}#NAME"
        )


def read_variables(path: str | Path, *, evaluate: bool = False) -> Variables | None:
    """The named arrays of a script, a printout, a JSON or a `.mat` file. None for a table.

    With `evaluate`, Octave runs a `.m` file, with all the rights of the user.
    """
    file, part = grids.file_and_part(Path(path))
    content = read_bytes(file, grids.MAX_TABLE_BYTES)
    if content.startswith(grids.BINARY):
        return None
    is_mat = content.startswith(b"MATLAB ") and content[126:128] in (b"IM", b"MI")
    text = "" if is_mat else unfenced(decode(content, file, legacy=True)).replace("\u2212", "-")
    found: dict[str, Variable] | None
    if is_mat:
        found = _mat(content, file)
    elif evaluate and file.suffix.lower() == ".m":
        found = _evaluated(text, file)
    elif (found := _in_text(text, file)) is None:
        return None
    names = [name.strip() for name in part.split(",") if name.strip()]
    return Variables(file, found, tuple(_full_name(n, found, file) for n in names), text=text)


def _evaluated(text: str, file: Path) -> dict[str, Variable]:
    """Octave gives the values, and the text still gives the names of a matrix's columns."""
    found = _mat(saved_by_octave(text, file), file)
    for name, stated in script_variables(text, file).items():
        if name in found and stated.names and found[name].shape[1] == len(stated.names):
            found[name] = matrix = replace(found[name], names=stated.names)
            for column, taken in enumerate(stated.names):  # Pmax = data(:, 5), changed later
                if taken in found and len(found[taken].cells) == len(matrix.rows):
                    for row, cell in zip(matrix.rows, found.pop(taken).cells, strict=True):
                        row[column] = cell
    return found


def _in_text(text: str, file: Path) -> dict[str, Variable] | None:
    start = text[:200_000].lstrip()
    is_script = file.suffix.lower() in _SCRIPT_SUFFIXES
    if not is_script and not re.search(r"[=\[{]|[^\W\d] ?:|[^\W\d]\w* \d+:|Columns|^\(", start):
        return None
    if len(text) > grids.MAX_CELLS and (is_script or re.search(r"[=\[{]", start)):
        numbers = re.finditer(r"(?<![\w.])(?<![eE][-+])\.?\d", text)
        grids.check_size(sum(1 for _ in itertools.islice(numbers, grids.MAX_CELLS + 1)), file)
    if not is_script and start.startswith(("{", "[")):
        try:
            document = json.loads(text, parse_float=Stored, parse_int=Stored, parse_constant=str)
            return _flattened(document, file)
        except (ValueError, RecursionError) as error:
            if isinstance(error, InputError):
                raise
            if start.startswith("{") or file.suffix.lower() == ".json":
                raise InputError(f"{file}: not a valid JSON file: {error}") from None
    if not is_script and (printed := printed_variables(text)):
        grids.check_size(sum(len(variable.cells) for variable in printed.values()), file)
        return printed
    return script_variables(text, file) if is_script or _MATRIX_ASSIGNED.search(start) else None


def _full_name(name: str, found: dict[str, Variable], file: Path) -> str:
    for spelled in (str, Variables.short, lambda full: Variables.short(full).casefold()):
        if len(matches := [full for full in found if spelled(full) == name]) == 1:
            return matches[0]
    raise InputError(f"{file}: {unknown('variable', name, found)}")


def _mat(content: bytes, file: Path) -> dict[str, Variable]:
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{file}: version 7.3 cannot be read; save it with save(..., '-v7')")
    try:
        _check_unpacked(content, file)
        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(io.BytesIO(content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # a damaged file raises nearly anything
        raise InputError(f"{file}: not a readable .mat file ({error})") from error
    return _flattened({n: value for n, value in loaded.items() if not n.startswith("__")}, file)


def _check_unpacked(content: bytes, file: Path) -> None:
    order, place, room = "<" if content[126:128] == b"IM" else ">", 128, grids.MAX_TABLE_BYTES
    while place + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        element, place = content[place + 8 : place + 8 + size], place + 8 + size
        if kind == _COMPRESSED:
            room -= len(zlib.decompressobj().decompress(element, room + 1))
        if room < 0:
            limit = grids.MAX_TABLE_BYTES // 2**20
            raise InputError(f"{file}: unpacked, it is past the limit of {limit} MB")


def _flattened(document: Any, file: Path) -> dict[str, Variable]:
    found, count = {}, 0
    for name, value in _arrays(document, ""):
        grids.check_size(count + (value.size if isinstance(value, np.ndarray) else 0), file)
        variable = found[name or "x"] = _variable(value)
        count += variable.shape[0] * variable.shape[1]
        grids.check_size(count, file)
    return {name: variable for name, variable in found.items() if variable.cells}


def _arrays(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict):
        yield name, value
    elif _are_records(list(value.values())):
        yield name, [{"name": key, **record} for key, record in value.items()]
    else:
        for key, inner in value.items():
            yield from _arrays(inner, f"{name}.{key}" if name else key)


def _are_records(values: list[Any]) -> bool:
    if len(values) < 2 or not all(isinstance(value, dict) and value for value in values):
        return False
    return all(2 * len(value.keys() & values[0].keys()) > len(values[0]) for value in values)


def _variable(value: Any) -> Variable:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    items = value if isinstance(value, list) else [value]
    if items and all(isinstance(item, dict) for item in items):
        records = [dict(_fields(item)) for item in items]
        names = tuple(dict.fromkeys(key for record in records for key in record))
        if len(names) * len(records) > grids.MAX_CELLS:
            return Variable([[""]], fault=f"records are past {grids.MAX_CELLS:,} cells")
        return Variable([[_text(record.get(key)) for key in names] for record in records], names)
    if items and all(isinstance(item, list) and len(item) == len(items[0]) for item in items):
        return Variable([[_text(cell) for cell in row] for row in items])
    return Variable([[_text(item) for item in items]])


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key} ")
        elif isinstance(value, list) and value and all(isinstance(v, dict) for v in value):
            for number, entry in enumerate(value, start=1):
                yield from _fields(entry, f"{prefix}{key} {number} ")
        else:
            yield f"{prefix}{key}", value


def _text(cell: Any) -> str:
    cell = cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell
    if isinstance(cell, list):
        return f"[{', '.join(map(_text, cell))}]"
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Stored(repr(cell))
    return cell if isinstance(cell, str) else "" if cell is None else str(cell)
