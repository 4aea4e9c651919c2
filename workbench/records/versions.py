"""The versions that a stored run records."""

import functools
import platform
from importlib import metadata


@functools.cache
def versions() -> dict[str, str]:
    packages = ("dispatch-workbench", "numpy", "scipy", "numba", "cmaes", "mlflow", "optuna")
    return {"python": platform.python_version(), **{p: metadata.version(p) for p in packages}}
