"""The folder in which Octave runs a copy of a program, with stand-ins for what Octave lacks."""

import re
from collections.abc import Mapping
from importlib.resources import files as package_files
from pathlib import Path

from workbench_adapters.matlab.source import code_of, words_of

#: These do nothing. `rng` is among them, since the run's seed decides the random numbers.
_IDLE_CALLS = """
    addpoints animatedline annotation area axes axis bar barh beep box boxplot caxis cla clc clf
    close colorbar colormap contour contour3 contourf delete drawnow errorbar exportgraphics figure
    fill fplot gca gcf get getframe grid histogram hold image imagesc legend line loglog mesh meshc
    movegui msgbox nexttile patch pause pcolor plot plot3 print quiver refreshdata rng saveas
    scatter scatter3 semilogx semilogy set sgtitle shading shg stairs stem subplot surf surfc text
    tiledlayout title view waitbar xlabel xlim xticklabels xticks ylabel ylim yticks yyaxis zlabel
    zlim savefig workbench_keep_seed
"""
_IDLE = "function varargout = {}(varargin)\n  varargout(1:nargout) = {{struct()}};\nend\n"
# A stand-in for `rand` itself would slow every draw, so the copy calls another function to reseed.
_RESEEDING = re.compile(
    r"""\brandn?(?=[ \t]*\([ \t]*['"](?:seed|state|twister)['"][ \t]*,"""
    r"|[ \t]+(?:seed|state|twister)[ \t]+\w)",
    re.I,
)
_UNUSUAL_NAME = "workbench_program"


def function_name(path: Path) -> str:
    """The name under which Octave finds the program. `GWO (1).m` cannot keep its own."""
    usual = re.fullmatch(r"[A-Za-z]\w{0,62}\.m", path.name, re.A)
    return path.stem if usual else _UNUSUAL_NAME


def fill(folder: Path, path: Path, files: Mapping[str, bytes]) -> None:
    """Write the program into `program`, and beside it the adapter's own files."""
    words = {"workbench_keep_seed"}
    for name, content in files.items():
        if name.lower().endswith(".m"):
            words |= words_of(code_of(content.decode()))
            content = _RESEEDING.sub("workbench_keep_seed", content.decode()).encode()
        copy = folder / "program" / (f"{function_name(path)}.m" if name == path.name else name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    own = {name: _packaged(name) for name in ("workbench_serve", "workbench_objective")}
    stand_ins = {name: _IDLE.format(name) for name in _IDLE_CALLS.split()} | _toolbox()
    stand_ins["RandStream"] = _packaged("RandStream")
    while called := set().union(*(words_of(stand_ins.get(word, "")) for word in words)) - words:
        words |= called  # one stand-in may call another
    wanted = (words & stand_ins.keys()) - {Path(name).stem for name in files}
    for name, text in (own | {name: stand_ins[name] for name in wanted}).items():
        (folder / f"{name}.m").write_text(text, encoding="utf-8")


def _packaged(name: str) -> str:
    return (package_files(__package__) / f"{name}.m").read_text(encoding="utf-8")


def _toolbox() -> dict[str, str]:
    """Each function gets a file, so that a helper of the same name can take its place."""
    functions = re.finditer(r"^function \w+ = (\w+)\(.*?^end$", _packaged("toolbox"), re.M | re.S)
    return {found[1]: f"{found[0]}\n" for found in functions}
