"""Chooses between processes on this machine and a Dask cluster."""

import contextlib

from workbench.contracts.errors import InputError
from workbench.running.cluster import ClusterWorkers
from workbench.running.workers import LocalWorkers, Workers, usable_cores

MAX_JOBS = 1024


def open_workers(jobs: int | None, scheduler: str | None = None) -> contextlib.closing[Workers]:
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}; got {jobs}")
    if scheduler is None:
        return contextlib.closing(LocalWorkers(jobs or usable_cores()))
    return contextlib.closing(ClusterWorkers(scheduler))
