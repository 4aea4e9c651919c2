"""How a worker process starts. Nothing heavy is imported here, before the threads are limited."""

import codecs
import contextlib
import ctypes
import io
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_PR_SET_PDEATHSIG = 1
_PLAIN_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "≈": "~", "→": "->", "±": "+/-", "\u2212": "-"})
_starting = threading.Lock()


def limit_threads() -> None:
    """One thread for BLAS and numba: more would fight the workers, and could change a result."""
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES})
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end].translate(_PLAIN_SIGNS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _text_streams() -> list[io.TextIOWrapper]:
    return [stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)]


def _escape_output() -> None:
    codecs.register_error("workbench", _spell_out)
    for stream in _text_streams():
        stream.reconfigure(errors="workbench")


@contextlib.contextmanager
def escaped_output() -> Iterator[None]:
    """Print a character that the output's encoding lacks as an escape, instead of failing."""
    before = [(stream, stream.errors) for stream in _text_streams()]
    _escape_output()
    try:
        yield
    finally:
        for stream, errors in before:
            with contextlib.suppress(OSError, ValueError):  # it is closed, or its reader has gone
                stream.reconfigure(errors=errors)


def prepare_worker() -> None:
    limit_threads()
    _escape_output()
    os.dup2(2, 1)  # standard output is the parent's, for its results
    if sys.platform == "linux":  # reaches even a worker that is stuck in compiled code
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Worker(SpawnProcess):
    def start(self) -> None:
        with _starting:
            main, current = sys.modules["__main__"], multiprocessing.current_process()
            daemon = current.daemon
            # Hidden, the user's script is not run again in the worker, and so needs no guard.
            sys.modules["__main__"] = ModuleType("__main__")
            current.daemon = False  # a Dask worker is a daemon, and those may have no children
            _mask_interrupt(blocked=True)  # inherited: Ctrl-C is for the parent to handle
            try:
                super().start()
            finally:
                sys.modules["__main__"], current.daemon = main, daemon
                _mask_interrupt(blocked=False)


def _mask_interrupt(blocked: bool) -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, {signal.SIGINT})


class WorkerContext(SpawnContext):
    Process = _Worker  # type: ignore[assignment]


def is_debugger_attached() -> bool:
    """pydevd is the debugger of VS Code and of PyCharm."""
    tracer = sys.gettrace()
    is_coverage = "coverage" in f"{type(tracer).__module__} {getattr(tracer, '__module__', '')}"
    return "pydevd" in sys.modules or (tracer is not None and not is_coverage)
