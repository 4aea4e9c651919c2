"""The random numbers of a run."""

import numpy as np


def generator(seed: int) -> np.random.Generator:
    """SFC64 is the fastest of NumPy's generators."""
    return np.random.Generator(np.random.SFC64(seed))
