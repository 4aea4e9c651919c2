"""Tracebacks that show the user's own code, and none of ours."""

import dataclasses
import linecache
import re
import traceback
from pathlib import Path

from workbench.records.runs import Result

#: The folders of the core and of the plugins that ship with it.
_OURS = re.compile(
    re.escape(str(Path(__file__).parents[2])) + r"[/\\](plugins[/\\])?workbench(_\w+)?[/\\]"
)
_ENTRY = str(Path(__file__).with_name("execution.py"))
_FRAME_WITHOUT_SOURCE = re.compile(r'^  File "(.+)", line (\d+), in .*\n(?!    )', re.MULTILINE)


def users_traceback(error: BaseException) -> str:
    """If no frame is the user's, the fault is ours, and all frames are shown.

    An error of our own types says where it happened by itself, as in a MATLAB file.
    """
    is_explained = type(error).__module__.startswith("workbench")
    whole = traceback.TracebackException.from_exception(error)
    part: traceback.TracebackException | None = whole
    while part:
        kept = [frame for frame in part.stack if not _OURS.match(frame.filename)]
        if part is whole and not (kept or is_explained):
            break
        part.stack[:] = kept
        part = part.__cause__ or part.__context__
    return "".join(whole.format())


def users_stack(dump: str) -> str:
    """The same for what faulthandler writes at a crash, where the latest call comes first."""
    is_timeout = dump.startswith("Timeout")
    main = re.split(r"[Tt]hread 0x", dump)[-1]
    frames = re.findall(r'^  File "(.+)", line (\d+) in (.*)', main, re.M)
    frames = frames[: next((i for i, f in enumerate(frames) if f[0] == _ENTRY), len(frames))]
    own = [frame for frame in frames if not _OURS.match(frame[0])]
    lines = (f'  File "{file}", line {line}, in {name}\n' for file, line, name in reversed(own))
    return (
        f"Traceback (most recent call last):\n{''.join(lines)}"
        if own
        else ("" if is_timeout else dump)
    )


def with_source(result: Result) -> Result:
    """Add the lines that a worker could not read: it has no notebook, and maybe not our disk."""

    def line(frame: re.Match[str]) -> str:
        source = linecache.getline(frame[1], int(frame[2])).strip()
        return f"{frame[0]}    {source}\n" if source else frame[0]

    if not result.traceback:
        return result
    return dataclasses.replace(result, traceback=_FRAME_WITHOUT_SOURCE.sub(line, result.traceback))
