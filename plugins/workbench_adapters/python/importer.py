"""Imports a program from its copy in memory, afresh for each call.

No state passes from one run to the next, two programs may each have a `utils.py`, and a worker
needs none of the files.
"""

import builtins
import itertools
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from workbench_adapters.python.stand_ins import PLOTTING, Idle, seeded_modules

_numbers = itertools.count()
_TOP = PurePosixPath()


def _users_file(name: str) -> Path | None:
    file, top = getattr(sys.modules.get(name), "__file__", None), name.partition(".")[0]
    if not file or top in sys.stdlib_module_names or top.startswith("workbench"):
        return None
    return None if {"site-packages", "dist-packages"} & set(Path(file).parts) else Path(file)


class Importer:
    def __init__(self, root: Path, files: Mapping[str, bytes], main: str, seed: int) -> None:
        self._root, self._files, self._main = root, files, PurePosixPath(main)
        self._stand_ins = seeded_modules(seed)
        self._modules: dict[PurePosixPath, ModuleType] = {}
        #: The user's files that were imported in the usual way, through `sys.path`.
        self.outside: set[Path] = set()
        self._prefix = f"_program_{next(_numbers)}"

    def main(self) -> ModuleType:
        return self._load(self._main.with_suffix(""), str(self._main))

    def close(self) -> None:
        for module in self._modules.values():
            sys.modules.pop(module.__name__, None)

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        """The program's own `__import__`."""
        parts = name.split(".") if name else []
        if level:
            file = Path((globals or {})["__file__"]).relative_to(self._root)
            bases = list(PurePosixPath(file.as_posix()).parents[level - 1 : level])
        else:
            bases = [base for base in (self._main.parent, _TOP) if self._is_own(base, parts[0])]
        if not bases:
            if level:
                raise ImportError("attempted relative import beyond top-level package")
            return self._installed(name, fromlist)
        places = list(itertools.accumulate(parts, PurePosixPath.joinpath, initial=bases[0]))
        modules = [self._module(place) for place in places[bool(parts) :]]
        for item in fromlist or ():
            if not hasattr(modules[-1], item) and self._has(places[-1] / item):
                self._module(places[-1] / item)
        return modules[-1] if fromlist else modules[0]

    def _is_own(self, base: PurePosixPath, name: str) -> bool:
        # `random.py` may well be the program, and import the standard module of that name.
        return base / name != self._main.with_suffix("") and self._has(base / name)

    def _has(self, place: PurePosixPath) -> bool:
        inside = f"{place}/"
        return f"{place}.py" in self._files or any(name.startswith(inside) for name in self._files)

    def _installed(self, name: str, fromlist: Sequence[str] | None) -> Any:
        if name.partition(".")[0] in PLOTTING:
            return Idle()
        module = builtins.__import__(name, fromlist=fromlist or ())
        if file := _users_file(name):
            self.outside.add(file)
        return self._stand_ins.get(module.__name__, module)

    def _module(self, place: PurePosixPath) -> ModuleType:
        if place not in self._modules:
            if place != _TOP and not self._has(place):
                raise ModuleNotFoundError(f"No module named {'.'.join(place.parts)!r}")
            names = (f"{place}/__init__.py", f"{place}.py")
            self._load(place, next((name for name in names if name in self._files), None))
        if parent := self._modules.get(place.parent):
            vars(parent).setdefault(place.name, self._modules[place])
        return self._modules[place]

    def _load(self, place: PurePosixPath, file: str | None) -> ModuleType:
        module = self._modules[place] = ModuleType("_".join((self._prefix, *place.parts)))
        sys.modules[module.__name__] = module  # dataclasses look their module up
        if file:
            module.__file__ = str(self._root / file)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            text = self._files[file].decode()
            exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))
        return module
