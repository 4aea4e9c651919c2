"""The user's modules that the workbench has imported. They are imported again after a change.

A module keeps what it read when it was imported, and a notebook or a worker keeps the module.
"""

import contextlib
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from workbench.dependencies.reads import Reads, changed, state
from workbench.dependencies.watching import Watch
from workbench.hashing.code_owners import is_users_own, location
from workbench.hashing.digest import digest


class _Imported:
    def __init__(self) -> None:
        self.modules: dict[str, ModuleType] = {}
        #: By the file of the module that read them.
        self.reads: dict[str, Reads] = {}

    def forget_if_changed(self) -> None:
        found = (item for reads in self.reads.values() for item in changed(reads))
        if any(not item.startswith("unseen:") for item in found):
            self.forget()

    def forget(self) -> None:
        for name, module in self.modules.items():
            if sys.modules.get(name) is module and is_users_own(module):
                del sys.modules[name]
                package, _, inside = name.rpartition(".")
                if getattr(sys.modules.get(package), inside, None) is module:
                    delattr(sys.modules[package], inside)
        self.modules = {n: m for n, m in self.modules.items() if sys.modules.get(n) is m}
        self.reads = {
            path: reads
            for path, reads in self.reads.items()
            if path in map(location, self.modules.values())
        }
        importlib.invalidate_caches()

    def keep(self, watch: Watch, before: set[str]) -> dict[str, ModuleType]:
        """Take note of what a watch saw, and return the modules that are new."""
        loaded = {name: sys.modules.get(name) for name in sys.modules.keys() - before}
        new = {
            name: one for name, one in loaded.items() if one and location(one) in watch.by_module
        }
        self.modules |= new
        for path in watch.by_module.keys() & set(map(location, self.modules.values())):
            read = {item: watch.reads[item] for item in watch.by_module[path]}
            self.reads[path] = read | self.reads.get(path, {})
        return new


_by_plugins, _by_runs = _Imported(), _Imported()
#: The digests of the modules that runs have imported, as those runs left them.
_as_imported: dict[str, str] = {}
_plugin_folders: list[str] = []


def prepare_plugin(path: Path) -> None:
    """Let a plugin file import the files beside it, now or in a search, as they are today."""
    folder = str(path.parent)
    others = sys.path[::-1]
    for added in set(_plugin_folders) & set(others):
        others.remove(added)  # only the last entry: the user may have put the folder first
    # The latest plugin's folder comes first among them, and after all that is installed.
    _plugin_folders[:] = dict.fromkeys([folder, *_plugin_folders])
    sys.path[:] = [*others[::-1], *_plugin_folders]
    for imported in (_by_plugins, _by_runs):
        imported.forget_if_changed()
        for name, module in list(imported.modules.items()):
            beside = path.with_name(f"{name}.py")
            if beside.is_file() and str(beside) != location(module):  # another project's namesake
                imported.forget()


def is_beside_plugin(path: str) -> bool:
    return str(Path(path).parent) in _plugin_folders


@contextlib.contextmanager
def importing_plugin(name: str, watch: Watch) -> Iterator[None]:
    before = set(sys.modules) - {name}
    try:
        yield
    finally:
        # A file that the plugin reads and then writes must not load it again and again.
        watch.reads.update({item: state(item) for item in watch.reads})
        _by_plugins.keep(watch, before)


def read_at_import(path: str) -> Reads:
    return _by_plugins.reads.get(path, {})


@contextlib.contextmanager
def running(watch: Watch, imports_late: bool) -> Iterator[None]:
    """A run that imports finds the modules of earlier runs, and depends on what those have read."""
    _by_runs.forget_if_changed()
    before = set(sys.modules)
    try:
        yield
    finally:
        for name, module in _by_runs.keep(watch, before).items():
            _as_imported[name] = digest(module)
        for reads in _by_runs.reads.values() if imports_late else ():
            watch.reads.update(reads)


def altered_module(name: str) -> ModuleType | None:
    """The loaded module, unless a run imported it and nothing has set its variables since."""
    _by_runs.forget_if_changed()
    module = sys.modules.get(name)
    is_ours = module is not None and _by_runs.modules.get(name) is module
    return None if is_ours and digest(module) == _as_imported[name] else module
