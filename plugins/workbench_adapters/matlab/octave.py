"""An Octave process that calls a function, and talks with it through a pipe.

All messages are doubles, so that no name or value is ever read as Octave source:

- A call is the seed, the number of values, and each value as kind, rows, columns and elements.
  The first value is the function's name. The elements of a cell or a struct are values again.
- While the function runs, each message of Octave starts with two numbers.
- At the function's end Octave sends -1, a length, and that many bytes that describe its error.
"""

import contextlib
import os
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

import numpy as np

from workbench import Array, find_octave
from workbench_adapters.matlab import watchdog
from workbench_adapters.matlab.workspace import Workspace
from workbench_adapters.programs.program import ProgramError

HEADER = struct.Struct("2d")
_OPTIONS = ("--norc", "--quiet", "--no-history", "--no-window-system", "--no-line-editing")


class Kind(IntEnum):
    """Of a value. The last two stand for values that only Octave can make."""

    NUMBERS, TEXT, LOGICAL, CELL, STRUCT, OBJECTIVE, PIPES = range(7)


class Pipe(NamedTuple):
    read: Callable[[int], bytes]
    requests: IO[bytes]

    def ask(self, message: bytes) -> bytes:
        """Send a message, and return the header of the answer."""
        self.requests.write(message)
        self.requests.flush()
        header = self.read(HEADER.size)
        if len(header) < HEADER.size:
            raise EOFError
        return header

    def doubles(self, count: int) -> Array:
        content = self.read(8 * count)
        if len(content) < 8 * count:
            raise EOFError
        return np.frombuffer(bytearray(content))

    def text(self, length: int) -> str:
        return self.read(length).decode(errors="replace")


def call_message(values: Sequence[Any], seed: int) -> bytes:
    return HEADER.pack(seed, len(values)) + b"".join(map(_encoded, values))


def _encoded(value: Any) -> bytes:
    if isinstance(value, Kind):
        return struct.pack("3d", value, 0, 0)
    if isinstance(value, Mapping):
        parts = [part for pair in value.items() for part in pair]
        return struct.pack("3d", Kind.STRUCT, 1, len(parts)) + b"".join(map(_encoded, parts))
    kind = Kind.LOGICAL if isinstance(value, bool) else Kind.NUMBERS
    if isinstance(value, str):
        kind, value = Kind.TEXT, list(value.encode())
    try:
        if isinstance(value, list) and any(isinstance(item, str) for item in value):
            raise TypeError
        matrix = np.atleast_2d(np.asarray(value, dtype=float))
    except (TypeError, ValueError):  # texts, tables, or rows of several lengths
        return struct.pack("3d", Kind.CELL, 1, len(value)) + b"".join(map(_encoded, value))
    return struct.pack("3d", kind, len(matrix), matrix[0].size) + matrix.tobytes(order="F")


class Octave:
    """Starts when it is first talked to, and again after a talk that was cut short."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._cleanup = contextlib.ExitStack()
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = Path()
        #: The user's file behind each copy.
        self._originals: dict[str, str] = {}

    @contextlib.contextmanager
    def talking(self) -> Iterator[Pipe]:
        process = self._process or self._start()
        try:
            yield Pipe(cast("IO[bytes]", process.stdout).read, cast("IO[bytes]", process.stdin))
        except (EOFError, BrokenPipeError):
            error = self._sudden_end(process)
            self.close()
            raise error from None
        except BaseException:  # the end of the budget too: no `try` in the program can swallow it
            self.close()
            raise

    def close(self) -> None:
        self._process = None
        self._cleanup.close()

    def _start(self) -> "subprocess.Popen[bytes]":
        made = tempfile.TemporaryDirectory(prefix="workbench-octave-", ignore_cleanup_errors=True)
        self._folder = Path(self._cleanup.enter_context(made)).resolve()
        self._originals = self._workspace.fill(self._folder)
        settings = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        settings["WORKBENCH_HOME"] = str(self._workspace.home(self._folder))
        with (self._folder / "start.log").open("wb") as log:
            octave = self._process = subprocess.Popen(
                [find_octave(), *_OPTIONS, "--eval", "workbench_serve"],
                cwd=self._folder,
                env=os.environ | settings,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )
        self._cleanup.callback(_reap, octave)
        guard = subprocess.Popen(
            [sys.executable, "-I", "-S", watchdog.__file__, str(octave.pid), self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._cleanup.callback(_reap, guard)
        self._cleanup.callback(watchdog.end, octave.pid)
        return octave

    def _sudden_end(self, process: "subprocess.Popen[bytes]") -> ProgramError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(5)
        log = (self._folder / "start.log").read_text(encoding="utf-8", errors="replace")
        said = re.sub(r"(?m)^warning: .*", "", log).strip()[-500:]
        cause = said or "does the program call exit or quit?"
        ended = f"Octave ended with code {process.returncode}"
        return ProgramError(f"{self._workspace.path}: {ended}: {cause}")

    def error(self, report: str, refusal: ProgramError | None = None) -> ProgramError:
        """Word an error with the user's own files, in place of their copies."""
        path, originals = self._workspace.path, self._originals
        message, *stack = report.removeprefix("!").split("\0")
        frames = [frame.split(":", 1) for frame in stack]
        places = [
            f"{originals[file]}, line {line}"
            for line, file in frames
            if file in originals and int(line) > 0
        ]
        for copy, original in originals.items():
            message = message.replace(copy, original)
        if parsing := re.match(r"parse error near line (\d+) of file (.*)\s+", message):
            places.insert(0, f"{parsing[2]}, line {parsing[1]}")
            message = message[parsing.end() :]
        message = re.sub(r" near line \d+, column \d+", "", message).strip()
        if unknown := re.match(r"'(\w+)' undefined", message):
            message = f"{unknown[0]}. If it is a function, put {unknown[1]}.m beside {path.name}"
        first, *callers = places or [str(path)]
        called = f" (called from {callers[-1]})" if callers else ""
        return type(refusal or ProgramError())(f"{first}: {refusal or message}{called}")


def _reap(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with contextlib.suppress(BrokenPipeError), process:  # closes its pipes, and waits
        pass
