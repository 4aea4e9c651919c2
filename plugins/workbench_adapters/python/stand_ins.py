"""What a program gets when it imports a random generator or a plotting library."""

import random
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

PLOTTING = {"matplotlib", "mpl_toolkits", "seaborn"}


def seeded_modules(seed: int) -> dict[str, ModuleType]:
    """`random` and `numpy`, in which every seed is replaced by one that follows from the run's."""
    seeds = np.random.default_rng([seed, 1])

    def reseeded(kind: type) -> type:
        class Reseeded(kind):  # type: ignore[misc]
            def __init__(self, *_: Any, **__: Any) -> None:
                super().__init__(int(seeds.integers(2**32)))

        return Reseeded

    def default_rng(seed: Any = None) -> np.random.Generator:
        given = isinstance(seed, np.random.Generator)
        return seed if given else np.random.default_rng(seeds.integers(2**32))

    def keep_seed(*_: Any, **__: Any) -> None:
        pass

    kinds = ("RandomState", "MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
    made = {name: reseeded(getattr(np.random, name)) for name in kinds}
    of_numpy = _changed(np.random, seed=keep_seed, default_rng=default_rng, **made)
    own = reseeded(random.Random)
    return {
        "random": _changed(random, seed=keep_seed, Random=own, SystemRandom=own),
        "numpy": _changed(np, random=of_numpy),
        "numpy.random": of_numpy,
    }


def _changed(module: ModuleType, **changes: Any) -> ModuleType:
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module), __getattr__=lambda name: getattr(module, name), **changes)
    return copy


class Idle:
    """Stands for a plotting library, and for all that it returns. Nothing is drawn or saved."""

    __all__ = ()

    def __getattr__(self, name: str) -> "Idle | Callable[..., Any]":
        if name.startswith("__"):
            raise AttributeError(name)
        return _subplots if name == "subplots" else self

    def __call__(self, *_: Any, **__: Any) -> "Idle":
        return self

    def __getitem__(self, _: Any) -> "Idle":
        return self

    def __setitem__(self, *_: Any) -> None:
        pass

    def __iter__(self) -> Any:
        yield self  # line, = plt.plot(...)

    def __enter__(self) -> "Idle":
        return self

    def __exit__(self, *_: Any) -> None:
        pass


def _subplots(nrows: int = 1, ncols: int = 1, **_: Any) -> tuple[Idle, Any]:
    axes = np.empty((nrows, ncols), dtype=object)
    axes.fill(Idle())
    return Idle(), axes.squeeze()[()]
