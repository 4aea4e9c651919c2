"""The first trials of a study, which fill the space before any sampler narrows it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.stats import qmc

from workbench.contracts.parameters import Parameter
from workbench.tuning.space import params_at

_SPARES = 50


def design_size(space: list[Parameter]) -> int:
    """With trial 0. It does not depend on the number of trials, so that a study can be extended."""
    return 1 + min(max(4 * len(space), 8), 20)


def design_points(space: list[Parameter], number: int) -> Iterator[dict[str, Any]]:
    """A trial's point of a Latin hypercube, then others in case the algorithm refuses that one."""
    hypercube = qmc.LatinHypercube(
        len(space), optimization="random-cd" if space[1:] else None, seed=0
    )
    shares = hypercube.random(design_size(space) - 1)[number - 1]
    rng = np.random.default_rng(number)
    for attempt in range(_SPARES):
        # Few values change at first, so that most keep their places in the design.
        moved = np.where(rng.random(len(space)) < attempt / 10, rng.random(len(space)), shares)
        yield params_at(space, moved.tolist())
