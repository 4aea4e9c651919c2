"""How a worker process starts. Nothing heavy is imported here, before the threads are limited."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_PR_SET_PDEATHSIG = 1
_starting = threading.Lock()


def limit_threads() -> None:
    """One thread for BLAS and numba: more would fight the workers, and could change a result."""
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES})
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"


def prepare_worker() -> None:
    limit_threads()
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
