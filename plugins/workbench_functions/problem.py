"""A benchmark function as a problem."""

import hashlib

import numpy as np

from workbench import Array, Bound, FunctionProblem
from workbench_functions import catalogue, libraries
from workbench_functions.catalogue import COLLECTIONS


class Function(catalogue.Function):
    """It can be called. Its text enters the fingerprint, so it keeps the name."""

    def __call__(self, points: Array) -> Array:
        return libraries.CURRENT.values(self, points) if len(points) else np.empty(0)


class BenchmarkFunction(FunctionProblem):
    """The objective is the organisers' f. Its only constraints are the variables' bounds."""

    def __init__(self, name: str, function: catalogue.Function) -> None:
        collection, own = COLLECTIONS[function.collection], Function(**vars(function))
        upper = np.full(function.dimension, collection.limit)
        optimum = libraries.CURRENT.optimum(own)
        super().__init__(own, -upper, upper, name=name, batch=True, optimum=optimum)
        instance = f", instance {function.instance}" * (function.collection == "bbob")
        self.title = f"{collection.title} f{function.number} (D = {function.dimension})"
        self.description = (
            f"{collection.title} f{function.number} ({collection.functions[function.number - 1]})"
            f" in {function.dimension} dimensions{instance}"
        )
        self.source, self.citation = collection.source, collection.citation
        self.data_status = f"Computed by the library {collection.library}"
        if (function.collection, function.number) == ("cec2017", 2):
            self.notes = ("The organisers withdrew f2, since it is numerically unstable.",)

    def fingerprint(self) -> str:
        """With two values of f, so that a library's new version counts only if it changes f."""
        probes = np.linspace(-0.7, 0.9, 2 * self.dimension).reshape(2, -1) * self.upper
        values = " ".join(f"{value:.7g}" for value in self.evaluate(probes, False)[0])
        return hashlib.sha256(f"{self.function} {self.optimum} {values}".encode()).hexdigest()

    def reference(self) -> Bound:
        return Bound(self.optimum, self.optimum, method="set by the organisers", by_error=True)
