"""Compiling with numba, put off until the first call so that importing a plugin stays quick."""

import contextlib
import functools
import logging
import operator
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast, overload

from workbench.hashing.digest import digest

F = TypeVar("F", bound=Callable[..., Any])
_log = logging.getLogger("workbench.compiling")
_NOTICE = "compiling for this processor, which takes some seconds. Later runs start at once."
#: Seconds. A process that holds a lock for longer has probably been suspended.
_LONGEST_WAIT = 120


class _Compiled:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.options = options

    @functools.cached_property
    def dispatcher(self) -> Any:
        numba = _numba()
        options = numba_options(**{"error_model": "numpy", **self.options})
        if _has_importable_home(self.function):
            # RuntimeError: no folder is writable, as in a read-only install.
            with contextlib.suppress(RuntimeError):
                named = _named_after_its_sources(self.function)
                return _taking_turns(numba.njit(cache=True, **options)(named))
        return numba.njit(**options)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """For a caller that numba compiles before `_numba` has run."""
        return _numba().typeof(self.dispatcher)

    # A call goes straight to numba, with no frame of Python between.
    __call__ = property(operator.attrgetter("dispatcher"))

    def __reduce__(self) -> str | tuple[Any, ...]:
        if _has_importable_home(self.function):
            return self.function.__qualname__
        # numba knows a dispatcher that it has met, so a worker compiles once for all its runs.
        return _Compiled, (self.function, self.options), {"dispatcher": self.dispatcher}


@functools.cache
def _numba() -> Any:
    import numba
    from numba.extending import typeof_impl

    # Lets one compiled function call another.
    typeof_impl.register(_Compiled)(lambda function, _: numba.typeof(function.dispatcher))
    return numba


def _taking_turns(dispatcher: Any) -> Any:
    """One process compiles a function, while others that need it wait and then load its cache."""
    if not hasattr(dispatcher, "compile"):  # under NUMBA_DISABLE_JIT
        return dispatcher
    from filelock import FileLock
    from numba.core import event
    from numba.core.compiler_lock import global_compiler_lock

    compile_now = dispatcher.compile
    path = Path(dispatcher.stats.cache_path, f"{dispatcher.py_func.__name__}.nbi.lock")
    lock = FileLock(path, timeout=_LONGEST_WAIT)

    def compile_in_turn(signature: Any) -> Any:
        # numba's own lock comes first, or two threads could each wait for the other.
        with global_compiler_lock, contextlib.ExitStack() as stack:
            if signature not in dispatcher.overloads:
                with contextlib.suppress(OSError, NotImplementedError):  # also a timeout
                    stack.enter_context(lock)
                stack.enter_context(event.install_listener("numba:compile", _announcer()))
            return compile_now(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


@functools.cache
def _announcer() -> Any:
    """Says once what the process waits for. Loading from the cache is quick, and says nothing."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, _: object) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                _log.info(_NOTICE, extra={"kind": "note"})

        def on_end(self, _: object) -> None:
            pass

    return Announcer()


def numba_options(**options: Any) -> dict[str, Any]:
    """These options, less any private one (such as `_nrt`) that the installed numba lacks."""
    try:
        from numba.core.cpu import CPUTargetOptions

        known = dir(CPUTargetOptions)
    except ImportError:
        known = []
    return {name: value for name, value in options.items() if name[0] != "_" or name in known}


def _has_importable_home(function: Callable[..., Any]) -> bool:
    """Code in a package can be found again by name. A loose file or a notebook cannot."""
    home = sys.modules.get(function.__module__)
    return bool(getattr(home, "__package__", None)) and "<locals>" not in function.__qualname__


def _named_after_its_sources(function: Any) -> FunctionType:
    """numba's cache misses an edit to a callee in another file, but not a change of name."""
    renamed = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    renamed.__qualname__ = f"{function.__qualname__}_{digest(function)[:8]}"
    return renamed


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(**options: Any) -> Callable[[F], F]: ...
def compiled(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """`numba.njit`, loaded at the first call and cached where a folder is writable."""

    def decorate(plain: F) -> F:
        return cast("F", _Compiled(plain, options))

    return decorate if function is None else decorate(function)


def bind(
    function: Callable[..., Any], *arguments: Any, like: Sequence[Any] = ()
) -> Callable[..., Any]:
    """A `compiled` function with its arguments fixed, for arrays that are filled again and again.

    numba looks up the type of each argument in every call, which for one point takes longer than
    the work. Here it does so once. Further arguments are not checked at all: their types must be
    those of the examples in `like`.
    """
    import numba

    dispatcher = getattr(function, "dispatcher", None)
    if hasattr(dispatcher, "compile"):  # not under NUMBA_DISABLE_JIT
        entry = dispatcher.compile(tuple(map(numba.typeof, (*arguments, *like))))  # type: ignore[union-attr]
        function = entry if callable(entry) else function
    return functools.partial(function, *arguments)


def record_array(shape: int | tuple[int, ...], **fields: Any) -> Any:
    """Arrays packed into records, so that a `compiled` function reads each figure by its name.

    Each field is broadcast to `shape`. Any further axes of a field stay inside its records.
    """
    import numpy as np

    axes, arrays = np.size(shape), {name: np.asarray(values) for name, values in fields.items()}
    layout = [(name, array.dtype, array.shape[axes:]) for name, array in arrays.items()]
    records = np.zeros(shape, np.dtype(layout, align=True))
    for name, array in arrays.items():
        records[name] = array
    return records
