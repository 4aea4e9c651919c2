"""A clock that stands still while numba compiles, or loads what it compiled before."""

import os
import time
from typing import Any, Self

_COMPILING = "numba:compiler_lock"


class Stopwatch:
    """A listener of numba's events. It imports numba only when it starts."""

    def __init__(self) -> None:
        self.seconds = self.cpu_seconds = 0.0
        self._since = self._cpu_since = 0.0
        self._depth = 0

    def __enter__(self) -> Self:
        from numba.core import event

        event.Listener.register(Stopwatch)
        event.register(_COMPILING, self)
        self.resume()
        return self

    def __exit__(self, *_: object) -> None:
        from numba.core import event

        self.pause()
        event.unregister(_COMPILING, self)

    def resume(self) -> None:
        self._since, self._cpu_since = time.perf_counter(), _processor_time()

    def pause(self) -> None:
        self.seconds += time.perf_counter() - self._since
        self.cpu_seconds += _processor_time() - self._cpu_since

    def notify(self, event: Any) -> None:
        self._depth += 1 if event.is_start else -1
        if event.is_start and self._depth == 1:
            self.pause()
        elif self._depth == 0:
            self.resume()


def _processor_time() -> float:
    """With that of child processes that have ended, such as an Octave that did the search."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
