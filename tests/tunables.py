"""Methods whose best parameters are known by construction."""

from dataclasses import dataclass

import workbench
from workbench import Algorithm, FunctionProblem, tunable


def valley(factor=1.0, **keys):
    return FunctionProblem(lambda x: factor * (1 + (x[0] - 0.7) ** 2), [0], [1], **keys)


@dataclass(frozen=True)
class Aim(Algorithm):
    """Shoots at `target`, so that 0.7 is best by construction."""

    name = "aim"
    target: float = tunable(0.2, low=0, high=1)

    def search(self, task, rng):
        task.evaluate([self.target + rng.normal(0, 0.01)])


@dataclass(frozen=True)
class Placebo(Algorithm):
    """Its parameter only stirs the random numbers, so the best trial is merely the luckiest."""

    name = "placebo"
    salt: int = tunable(1, low=1, high=10_000, log=True)

    def search(self, task, rng):
        task.evaluate(rng.random(self.salt + 1)[-1:])


@dataclass(frozen=True)
class Fragile(Aim):
    name = "fragile"
    floor: float = tunable(0.1, low=0, high=1)
    style: str = tunable("calm", choices=("calm", "wild"))

    def validate(self):
        if self.floor > self.target:
            raise ValueError("floor must not exceed target")

    def search(self, task, rng):
        if self.style == "wild":
            raise OverflowError("too wild")
        super().search(task, rng)


def tune(algorithm, problems=None, **options):
    options = {"budget": 1, "seeds": 8, "store": None, "jobs": 1, **options}
    return workbench.tune(algorithm, problems or valley(optimum=1), **options)
