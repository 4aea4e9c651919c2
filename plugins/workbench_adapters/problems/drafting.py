"""Writes the first version of a problem's file, from the file of its objective."""

import inspect
import json
import re
from pathlib import Path

from workbench import InputError, read_text
from workbench import matlab_syntax as syntax
from workbench_adapters.matlab import source
from workbench_adapters.matlab.functions import details_of
from workbench_adapters.problems.reading import Named, python_function

_BOUNDS = """
# To fill in: the bounds, as two lists, or as two numbers with the dimension.
# lower = 0
# upper = 1
# dimension = {}
"""
_OPTIONAL = """
# These are optional.
# names = ["width", "count"]
# integers = ["count"]
# constraints = "{}"  # feasible where each value is at most 0
"""


def draft(name: str, folder: Path) -> str:
    """Each thing that the user must still give has a comment that starts with `To fill in`."""
    named = Named.of(name, Path())
    objective = source.relative_name(folder, named.path)
    if named.is_matlab:
        code = syntax.code_of(read_text(named.path, legacy=True))
        if not (header := syntax.header_of(code)):
            raise InputError(f"{named.path} is a script; name the file of the cost function")
        has_bounds, limits = bool(details_of(header)), "limits.m"
        arguments = [a for a in header.arguments[not has_bounds :] if a not in ("~", "varargin")]
        point, setup = header.arguments[:1], _setup(named.path, folder)
    else:
        function = python_function(named)
        listed = list(inspect.signature(function).parameters.values())
        chosen = named.chosen or function.__name__
        code, has_bounds, setup, point = "", False, "", []
        objective, limits = f"{objective}:{chosen}", f"{objective}:limits"
        arguments = [a.name for a in listed[1:] if a.default is a.empty and a.kind != a.VAR_KEYWORD]
    text = f'kind = "function"\nobjective = {_quoted(objective)}\n{setup}'
    if not has_bounds:
        indices = re.findall(rf"\b{point[0]}\s*\(\s*(\d+)\s*\)", code) if point else []
        text += _BOUNDS.format(max(map(int, indices), default=10))
    text += _OPTIONAL.format(limits)
    if arguments:
        text += f"\n# To fill in: a value for {', '.join(arguments)}"
        text += ", here or as a variable of a set-up script" * named.is_matlab
        text += ".\n[arguments]\n" + "".join(f"# {argument} = 1\n" for argument in arguments)
    return text


def _setup(path: Path, folder: Path) -> str:
    """Of a function with global variables. A script that declares them is only suggested."""
    own = source.codes_of(source.files_of(path))
    shared = dict.fromkeys(" ".join(source.globals_of("\n".join(own.values()))).split())
    if not shared:
        return ""
    others = (p for p in sorted(path.parent.glob("*.m"))[:200] if p.name not in own)
    codes = {p: syntax.code_of(read_text(p, legacy=True)) for p in others}
    scripts = [p for p, c in codes.items() if source.globals_of(c) and not syntax.header_of(c)]
    shortest = min(scripts, key=lambda p: len(codes[p]), default=path.with_name("setup.m"))
    return (
        f"\n# To fill in: a script that sets the global variables {', '.join(shared)}.\n"
        f"# setup = {_quoted(source.relative_name(folder, shortest))}\n"
    )


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
