"""Runs a method in Octave, and serves its objective.

Octave sends rows, columns and elements. Negative columns announce complex points: the real parts,
and then the imaginary ones. The reply is the fitness of one point; or NaN, rows, columns and
elements; or NaN and negative rows, which raises an error.
"""

import contextlib
import math
import struct
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

from workbench_adapters.matlab.octave import HEADER, Kind, Octave, Pipe, call_message
from workbench_adapters.matlab.workspace import Workspace
from workbench_adapters.programs.program import Call, Interpreter, ProgramError
from workbench_adapters.programs.roles import Role

_ONE = struct.Struct("d")


@contextlib.contextmanager
def octave_interpreter(
    workspace: Workspace, in_order: Callable[[Mapping[str, Any]], list[Any]]
) -> Iterator[Interpreter]:
    """`in_order` makes the function's name and its arguments from a call's values."""

    def run(call: Call) -> None:
        values = in_order({name: _given(one, call) for name, one in call.values.items()})
        with octave.talking() as pipe:
            report, refusal = _serve(pipe, call_message(values, call.seed), call)
        if report or refusal:
            raise octave.error(report, refusal)

    with contextlib.closing(Octave(workspace)) as octave:
        yield run


def _given(value: Any, call: Call) -> Any:
    if value is Role.LOWER or value is Role.UPPER:
        bound = call.objective.lower if value is Role.LOWER else call.objective.upper
        return {"scalar": bound[0], "column": bound[:, None]}.get(call.bounds, bound)
    return Kind.OBJECTIVE if value is Role.OBJECTIVE else value


def _serve(pipe: Pipe, reply: bytes, call: Call) -> tuple[str, ProgramError | None]:
    """Serve the objective until the program ends. Return its error, and the objective's own."""
    ask, doubles = pipe.ask, pipe.doubles
    one, dimension = call.objective.one, len(call.objective.lower)
    single = {HEADER.pack(1, dimension), HEADER.pack(dimension, 1)}
    is_scalar, refusal = call.objective.count == 1, None
    while True:
        header = ask(reply)
        if is_scalar and header in single:
            reply = _ONE.pack(one(doubles(dimension)))
            continue
        rows, columns = map(int, HEADER.unpack(header))
        if rows < 0:
            return pipe.text(columns), refusal
        elements: NDArray[Any] = doubles(rows * abs(columns))
        if columns < 0:
            columns, elements = -columns, elements + 1j * doubles(len(elements))
        transposed = elements.reshape(columns, rows)
        try:
            in_rows = call.in_rows(rows, columns)
        except ProgramError as error:
            if refusal:  # the program caught the first one, and may do so for ever
                raise ProgramError(f"{error}, and the program caught that error") from None
            refusal, reply = error, struct.pack("3d", math.nan, -1, -1)
            continue
        points = transposed.T if in_rows else transposed
        fitness = call.objective.many(points).reshape(len(points), call.objective.count)
        if not (call.objectives_as == "row" if len(points) == 1 else in_rows):
            fitness = fitness.T
        reply = struct.pack("3d", math.nan, *fitness.shape) + fitness.tobytes(order="F")
