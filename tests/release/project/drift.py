"""A user's plugin, written against release 0.1.0. It uses every hook of that release."""

from dataclasses import dataclass
from pathlib import Path

from workbench import Algorithm, Claim, Deferred, FunctionProblem, hookimpl, tunable


@dataclass(frozen=True)
class Drift(Algorithm):
    name = "drift"
    step: float = tunable(0.2, low=0.01, high=0.5)

    def search(self, task, rng):
        task.evaluate(task.sample(10, rng))
        while task.remaining:
            task.evaluate(task.best + self.step * rng.normal(size=(10, task.dimension)))


def sphere(name, size):
    return FunctionProblem(lambda x: x @ x, [-1] * size, [2] * size, name=name, optimum=0)


def greet():
    """Say hello."""
    print("hello")


@hookimpl
def workbench_add_algorithms():
    return [Drift]


@hookimpl
def workbench_add_problems():
    return [Deferred("drift-sphere", lambda: sphere("drift-sphere", 2))]


@hookimpl
def workbench_add_suites():
    return [Path(__file__).with_name("duel.toml")]


@hookimpl
def workbench_add_commands():
    return [greet]


@hookimpl
def workbench_read_problem(path, document):
    return sphere(path.stem, document["sphere"]) if "sphere" in document else None


@hookimpl
def workbench_add_claims(paper):
    claim = Claim("drift2020", "Table 1", "ed3", "made-up method", 8300.0, "attainable")
    return [claim] if paper == claim.paper else []
