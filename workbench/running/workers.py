"""Hands jobs to worker processes, a bounded number at a time."""

from __future__ import annotations

import itertools
import os
import re
import signal
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

import pebble

from workbench.contracts.errors import InputError
from workbench.processes import WorkerContext, prepare_worker
from workbench.records.runs import Result
from workbench.running.execution import Job, execute_in_worker
from workbench.running.tracebacks import users_stack, with_source

#: Called with the work done, the work in all, and a remark.
Progress = Callable[[int, int, str], None]
#: Jobs in hand for each worker: enough to keep it busy while the parent stores a result.
_BACKLOG = 4
_TIME_LIMIT_REASON = "stopped at the time limit of"


class Workers(ABC):
    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def submit(self, job: Job) -> Future[Result]: ...

    @abstractmethod
    def collect(self, job: Job, future: Future[Result]) -> Result:
        """The result of a job that has ended, however it ended."""

    @abstractmethod
    def close(self) -> None: ...

    def results(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Result]]:
        """Yield each job with its result as it ends."""
        waiting = iter(jobs)
        running: dict[Future[Result], Job] = {}
        while True:
            for job in itertools.islice(waiting, max(0, _BACKLOG * self.size - len(running))):
                running[self.submit(job)] = job
            if not running:
                return
            # The timeout lets a cluster that has grown get more work.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                yield job, self.collect(job, future)


class LocalWorkers(Workers):
    """Processes on this machine. They start with the first job, and one that dies is replaced."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: pebble.ProcessPool | None = None
        self._logs = tempfile.TemporaryDirectory(prefix="workbench-", ignore_cleanup_errors=True)
        self._crash_log: dict[Future[Result], Path] = {}
        self._numbers = itertools.count()

    @property
    def size(self) -> int:
        return self._count

    def submit(self, job: Job) -> Future[Result]:
        if self._pool is None:
            self._pool = pebble.ProcessPool(
                self._count,
                initializer=prepare_worker,
                context=WorkerContext(),  # type: ignore[arg-type]
            )
        log = Path(self._logs.name) / str(next(self._numbers))
        future: Future[Result] = self._pool.schedule(execute_in_worker, [job, log])
        self._crash_log[future] = log
        return future

    def collect(self, job: Job, future: Future[Result]) -> Result:
        log = self._crash_log.pop(future)
        try:
            return with_source(future.result())
        except pebble.ProcessExpired as death:
            words = log.read_text("utf-8", errors="replace") if log.exists() else ""
            reason = _cause_of_death(job, death.exitcode, words)
            stack = users_stack(words) + reason
            return with_source(Result(job.pair, job.seed, "failed", reason=reason, traceback=stack))
        except OSError as error:
            raise InputError(f"a worker cannot write to {self._logs.name}: {error}") from error
        finally:
            log.unlink(missing_ok=True)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.stop()
            self._pool.join()
        self._logs.cleanup()


def _cause_of_death(job: Job, status: int, words: str) -> str:
    if words.startswith("Timeout"):
        return f"{_TIME_LIMIT_REASON} {job.time_limit:g} s"
    if status < 0:
        return f"the worker's process crashed: {signal.strsignal(-status)}"
    return f"the worker's process exited with status {status}"


def time_limit_in(reason: str | None) -> float | None:
    """The limit that stopped a stored run or trial, if one did. Stores hold only the reason."""
    found = re.match(rf"{_TIME_LIMIT_REASON} (\S+) s", reason or "")
    return float(found[1]) if found else None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_time_limit(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < 1e9:
        raise InputError(f"the time limit must be a number of seconds above 0; got {seconds}")
    return seconds
