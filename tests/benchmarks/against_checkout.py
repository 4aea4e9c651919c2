"""The speed and the results of a search here, beside those in another checkout.

    python tests/benchmarks/against_checkout.py ../other/.venv/bin/python

Both make the same runs in turn, so that a busy machine slows them alike. Times are CPU times.
"""

import argparse
import contextlib
import os
import subprocess
import sys
from statistics import median
from typing import NamedTuple

from scipy import stats

SERVER = """
import sys, time, numpy, workbench
for line in sys.stdin:
    name, algorithm, budget, seed = line.split()
    problem, budget, seed = workbench.get_problem(name), int(budget), int(seed)
    if algorithm == "one-point":
        task = workbench.Task(problem, budget + 1)
        first, *points = numpy.random.default_rng(seed).random((budget + 1, problem.dimension))
        task.fitness(first)
        start = time.process_time()
        found = min(map(task.fitness, points))
    else:
        method = workbench.get_algorithm(algorithm)
        workbench.search(problem, method, 500, 0)
        start = time.process_time()
        result = workbench.search(problem, method, budget, seed).assessment
        found = result.objective if result.feasible else numpy.inf
    print(time.process_time() - start, found, flush=True)
"""
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


class Run(NamedTuple):
    seconds: float
    objective: float


@contextlib.contextmanager
def both(python):
    """Yield a function that makes the same runs on each side, and returns ours and theirs."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def start(python):
        return subprocess.Popen([python, "-I", "-c", SERVER], env=os.environ | ONE_THREAD, **pipes)

    def run(server, *what):
        print(*what, file=server.stdin, flush=True)
        return Run(*map(float, server.stdout.readline().split()))

    def runs(*what, seeds):
        pairs = [(run(here, *what, seed), run(there, *what, seed)) for seed in range(1, seeds + 1)]
        return zip(*pairs, strict=True)

    with start(sys.executable) as here, start(python) as there:
        yield runs


def speed_up(ours, theirs):
    return median(b.seconds / a.seconds for a, b in zip(ours, theirs, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python", help="the interpreter of the other checkout")
    parser.add_argument("--problems", nargs="+", default=["ded5", "ded10"])
    parser.add_argument("--algorithms", nargs="+", default=["de"], help="or one-point")
    parser.add_argument("--budget", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=30)
    options = parser.parse_args()
    print("| Problem | Algorithm | Speed-up | Median here | There | p that here is worse |")
    print("|---|---|---:|---:|---:|---:|")
    with both(options.python) as runs:
        for name in options.problems:
            for algorithm in options.algorithms:
                ours, theirs = runs(name, algorithm, options.budget, seeds=options.seeds)
                # Ten digits, so that rounding at an optimum counts as a tie.
                a, b = ([float(f"{run.objective:.10g}") for run in side] for side in (ours, theirs))
                p = stats.mannwhitneyu(a, b, alternative="greater").pvalue
                cells = f"{median(a):.8g} | {median(b):.8g} | {'same' if a == b else f'{p:.3f}'}"
                print(f"| `{name}` | `{algorithm}` | {speed_up(ours, theirs):.2f} | {cells} |")


if __name__ == "__main__":
    main()
