"""Records the files and environment variables that the user's code reads while it runs."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType
from typing import Any, Self

from workbench.dependencies.reads import Reads, is_ours, state
from workbench.hashing.code_owners import is_installed, origin

STARTS_PROGRAM = "unseen:your code starts another program"
#: What is read in these ways cannot be recorded.
_UNSEEN = {
    "subprocess.Popen": STARTS_PROGRAM,
    "os.system": STARTS_PROGRAM,
    "socket.connect": "unseen:your code uses the network",
}
_FILE_EVENTS = {"open", "sqlite3.connect", "ctypes.dlopen"}
_EVENTS = {*_FILE_EVENTS, *_UNSEEN, "exec", "os.listdir", "os.scandir"}
#: Modules that only pass the user's question on.
_GO_BETWEENS = {"os", "collections", "genericpath", "posixpath", "ntpath", "pathlib", "subprocess"}
_CACHES = (".pyc", ".nbi", ".nbc", ".nbi.lock")
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/dev/", "/etc/ld.so", "/lib", "/usr/lib")
_watches: list["Watch"] = []
_busy = threading.local()


class Watch:
    """A context in which reads are recorded, each with its state at the first read."""

    def __init__(self) -> None:
        self.reads: Reads = {}
        #: The items that were read while a function of each module ran, by its name.
        self.by_module: dict[str, set[str]] = {}
        self._written: set[str] = set()
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        _install_hook()
        self._base: FrameType | None = sys._getframe(1)
        if not _watches:
            # Python would take a .pyc for a later edit of equal length in the same second.
            self._cleanup.callback(setattr, sys, "dont_write_bytecode", sys.dont_write_bytecode)
            sys.dont_write_bytecode = True
            self._cleanup.enter_context(_reporting(os._Environ, "__getitem__", "variable", 1))
            for owner, name in _EXISTENCE_TESTS:
                self._cleanup.enter_context(_reporting(owner, name, "exists", 0))
        _watches.append(self)
        return self

    def __exit__(self, *error: object) -> None:
        _watches.remove(self)
        self._cleanup.close()
        self._base = None  # not deleted: another thread may still be reporting a read

    def see(self, event: str, arguments: tuple[Any, ...], frame: FrameType) -> None:
        callers = list(self._callers(frame))
        users = [name for name, whose in callers if whose == "user"]
        if event == "exec":
            self._see_module(arguments[0], users)
            return
        if not users:
            return
        between = [name for name, _ in callers[: callers.index((users[0], "user"))]]
        is_direct = all(name.partition(".")[0] in _GO_BETWEENS for name in between)
        if any(name.startswith(("importlib._bootstrap", "_frozen_importlib")) for name in between):
            return  # an import, or a library that is setting itself up
        if event in _UNSEEN:
            if is_direct or event == "socket.connect":
                self._add(_UNSEEN[event], users, "")
        elif event == "variable":
            if is_direct:
                self._add(f"variable:{os.fsdecode(arguments[0])}", users)
        elif event != "exists" or is_direct:
            self._see_path(event, arguments, users)

    def _see_path(self, event: str, arguments: tuple[Any, ...], users: list[str]) -> None:
        if isinstance(arguments[0], int):
            return
        path = os.fsdecode(arguments[0] or ".")
        full = os.path.abspath(path)  # noqa: PTH100 - it also resolves `..`
        if is_installed(full) or full.startswith(_SYSTEM_FOLDERS) or full.endswith(_CACHES):
            return
        flags = arguments[2] if event == "open" else os.O_RDONLY
        if flags & (os.O_TRUNC | os.O_EXCL):
            self._written.add(full)
        elif not flags & os.O_WRONLY and full not in self._written and not is_ours(full):
            kind = "file" if event in _FILE_EVENTS else event if event == "exists" else "listing"
            self._add_path(kind, path, users)

    def _see_module(self, code: Any, users: list[str]) -> None:
        path = getattr(code, "co_filename", "")
        if path.endswith(".py") and not is_installed(path) and not is_ours(path):
            self._add_path("file", path, [*users, path])

    def _add_path(self, kind: str, path: str, users: list[str]) -> None:
        # A copy of the project, with its store, must not be judged by the files of the original.
        if Path(path).is_absolute():
            self._add("folder:", users)
            with contextlib.suppress(ValueError):
                path = str(Path(path).relative_to(Path.cwd()))
        self._add(f"{kind}:{path}", users)

    def _add(self, item: str, users: list[str], known: str | None = None) -> None:
        if item not in self.reads:
            self.reads[item] = state(item) if known is None else known
        for name in users:
            self.by_module.setdefault(name, set()).add(item)

    def _callers(self, frame: FrameType | None) -> Iterator[tuple[str, str]]:
        """The module of each call inside the watch, and whose it is. The innermost comes first."""
        while frame and frame is not self._base:
            name, path = str(frame.f_globals.get("__name__")), frame.f_globals.get("__file__")
            if name != __name__:
                whose = origin(name, path)
                yield path if path and whose == "user" else name, whose
            frame = frame.f_back


_EXISTENCE_TESTS = ((os.path, "exists"), (os.path, "isfile"), (Path, "exists"), (Path, "is_file"))


def _report(event: str, arguments: tuple[Any, ...]) -> None:
    if _watches and (event in _EVENTS or event in ("variable", "exists")):
        if getattr(_busy, "now", False):
            return
        _busy.now = True
        try:
            for watch in _watches:
                # A path that is no path is for the user's own call to complain of.
                with contextlib.suppress(OSError, TypeError, ValueError):
                    watch.see(event, arguments, sys._getframe(1))
        finally:
            _busy.now = False


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_report)  # it cannot be removed, and does nothing outside a watch


@contextlib.contextmanager
def _reporting(owner: Any, name: str, event: str, position: int) -> Iterator[None]:
    """Python raises no audit event for these calls, so they are wrapped for a while."""
    plain: Callable[..., Any] = getattr(owner, name)

    @functools.wraps(plain)
    def wrapped(*arguments: Any, **options: Any) -> Any:
        if len(arguments) > position:
            _report(event, arguments[position:])
        return plain(*arguments, **options)

    setattr(owner, name, wrapped)
    try:
        yield
    finally:
        setattr(owner, name, plain)
