"""Loads plugins, from entry points and from single Python files, and lists what they offer."""

import codecs
import dataclasses
import functools
import hashlib
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from workbench.contracts import hooks
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.claim import Claim
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Deferred, Problem
from workbench.dependencies.imported import importing_plugin, prepare_plugin
from workbench.dependencies.watching import Watch
from workbench.files.documents import read_bytes, read_text, warn_once


def load_python_file(path: str | Path) -> ModuleType:
    """Run a user's file as `--plugin` does, so that workers get its code and edits are noticed."""
    path = Path(path)
    source = read_bytes(path)
    if source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell saves it
        source = read_text(path).encode()
    resolved = path.resolve()
    # An edited file is another module, so that a notebook never runs the old code.
    name = f"_plugin_{hashlib.sha256(bytes(resolved) + source).hexdigest()[:16]}"
    prepare_plugin(resolved)
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(resolved)
    watch = Watch()
    try:
        with importing_plugin(name, watch), watch:
            exec(compile(source, resolved, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(resolved)]
        if isinstance(error, SyntaxError) and error.filename == str(resolved):
            lines, error.filename, error.lineno = [error.lineno], None, None
        place = f", line {lines[-1]}" if any(lines) else ""
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{path}{place}: the plugin cannot be imported: {cause}") from error
    return module


def _leave_out(plugin: str, cause: str) -> None:
    warn_once(f"the plugin {plugin} is left out: {cause}")


@functools.cache
def _installed() -> dict[str, Any]:
    """Load entry points one by one: pluggy's own loader stops at the first that fails."""
    plugins = {}
    for entry in entry_points(group="workbench"):
        label = f"{entry.name} ({entry.value})"
        try:
            plugins[label] = entry.load()
        except (Exception, SystemExit) as error:
            _leave_out(label, f"{type(error).__name__}: {error}")
    return plugins


class Plugins:
    """All that is installed, and what the given plugin files add, less those that are broken."""

    def __init__(self, plugins: Iterable[str | Path] | None = None) -> None:
        self._manager = pluggy.PluginManager("workbench")
        self._manager.add_hookspecs(hooks)
        #: Why a plugin offers nothing. They explain a name that is not found.
        self._faults: list[str] = []
        self.plugin_files = [plugins] if isinstance(plugins, str | Path) else list(plugins or ())
        for label, plugin in _installed().items():
            self._register(plugin, label)
        for path in self.plugin_files:
            if not Path(path).is_file():
                raise InputError(f"{path}: there is no such plugin file")
            try:
                self._register(load_python_file(path), str(path))
            except InputError as error:
                self._faults.append(f"{path} cannot be imported")
                warn_once(f"{error}; it is left out")

    @functools.cached_property
    def algorithms(self) -> dict[str, type[Algorithm]]:
        return self._by_name("algorithm", algorithm_name)

    @functools.cached_property
    def problems(self) -> dict[str, Problem | Deferred]:
        return self._by_name("problem", _problem_name)

    @functools.cached_property
    def suites(self) -> dict[str, Path]:
        found = self._by_name("suite", lambda path: Path(path).stem)
        return {name: Path(path) for name, path in found.items()}

    @functools.cached_property
    def parts(self) -> list[Any]:
        return [part for _, part in self._offers("workbench_add_parts")]

    def commands(self) -> list[tuple[str, Any]]:
        """Each command that a plugin adds, with the plugin's name."""
        return list(self._offers("workbench_add_commands"))

    def claims(self, paper: str) -> list[Claim]:
        found = self._manager.hook.workbench_add_claims(paper=paper)
        return [claim for claims in found for claim in claims]

    def audit(
        self, path: Path, problems: dict[str, Problem], store: str | Path | None
    ) -> list[Claim]:
        """Judge a file of published costs. `problems` are a suite's, by their labels."""
        named = {problem.name: problem for problem in problems.values()} | problems
        claims = self._manager.hook.workbench_audit_claims(
            path=path, problems=named, plugins=self.plugin_files, store=store
        )
        if claims is None:
            raise InputError(f"{path}: no plugin reads this kind of file")
        return list(claims)

    def draft(self, source: str, folder: Path) -> str:
        """The text of a problem's file in `folder`, whose objective is in the file `source`."""
        text = self._manager.hook.workbench_draft_problem(source=source, folder=folder)
        if text is None:
            raise InputError(f"{source}: no plugin reads this kind of file")
        return str(text)

    def _unknown(self, kind: str, name: str, known: Iterable[str]) -> InputError:
        hint = f" ({'; '.join(dict.fromkeys(self._faults))})" if self._faults else ""
        return InputError(unknown(kind, name, known) + hint)

    def _register(self, plugin: Any, label: str) -> None:
        if self._manager.is_registered(plugin):
            return
        try:
            self._manager.register(plugin, label)
            self._manager.check_pending()
        except pluggy.PluginValidationError as error:
            self._manager.unregister(plugin)
            _leave_out(label, str(error))
            return
        if not self._manager.get_hookcallers(plugin):
            _leave_out(label, "it has no function marked with @hookimpl")

    def _offers(self, hook: str) -> Iterator[tuple[str, Any]]:
        for offer in getattr(self._manager.hook, hook).get_hookimpls():
            try:
                offered = offer.function() or ()
                is_list = hasattr(offered, "__iter__") and not isinstance(offered, type | str)
                items = list(offered) if is_list else []
            except Exception as error:
                _leave_out(offer.plugin_name, f"{hook} raised {type(error).__name__}: {error}")
                continue
            if not is_list:
                one = getattr(offered, "__name__", "...")
                cause = f"{hook} must return a list, even of one item: write `return [{one}]`"
                self._faults.append(f"in {offer.plugin_name}, {cause}")
                _leave_out(offer.plugin_name, cause)
            yield from ((offer.plugin_name, item) for item in items)

    def _by_name(self, kind: str, name_of: Callable[[Any], str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        owners: dict[str, str] = {}
        for plugin, item in self._offers(f"workbench_add_{kind}s"):
            try:
                name = name_of(item)
            except (InputError, TypeError) as error:
                _leave_out(plugin, str(error))
                continue
            if name in found and found[name] is not item:
                both = f"{owners[name]} and {plugin}"
                raise InputError(f"two plugins offer the {kind} {name!r}: {both}; rename one")
            found[name], owners[name] = item, plugin
        return dict(sorted(found.items()))


def algorithm_name(cls: Any) -> str:
    if not (isinstance(cls, type) and issubclass(cls, Algorithm)):
        raise InputError(f"{cls!r} is not a subclass of workbench.Algorithm")
    if not isinstance(getattr(cls, "name", None), str):
        raise InputError(f'{cls.__name__} has no name; add the line name = "..."')
    if any(isinstance(value, dataclasses.Field) for value in vars(cls).values()):
        raise InputError(f"{cls.__name__} must be marked with @dataclass(frozen=True)")
    return cls.name


def _problem_name(problem: Any) -> str:
    if not isinstance(problem, Problem | Deferred) or not hasattr(problem, "name"):
        raise InputError(f"{problem!r} is not an instance of workbench.Problem with a name")
    return problem.name
