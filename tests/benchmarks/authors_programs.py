"""Compare each built-in method with its authors' program.

    python tests/benchmarks/authors_programs.py FOLDER
    python tests/benchmarks/authors_programs.py FOLDER --methods woa gto --budget 2000

FOLDER holds the programs at any depth, each named after its method, such as `WOA.m` or `jso.py`.
They must be functions that the adapters can run. Both sides get the same population and budget,
and the fitness alone. It exits with 1 if a difference is significant: by the Wilcoxon rank-sum
test at 5 %, with Holm's correction over that method's problems.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu

import workbench
from workbench_algorithms import workbench_add_algorithms


def problems(dimension):
    """Each problem with its scale. The optima are off the origin, which some methods drift to."""
    shift = np.linspace(-0.4, 0.6, dimension)

    def sphere(x):
        return ((x - 100 * shift) ** 2).sum(axis=1)

    def rastrigin(x):
        z = x - 5.12 * shift
        return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)

    def bounded(function, limit):
        lower, upper = [-limit] * dimension, [limit] * dimension
        return workbench.FunctionProblem(function, lower, upper, batch=True)

    return {
        "sphere": (bounded(sphere, 100), "native"),
        "rastrigin": (bounded(rastrigin, 5.12), "native"),
        "ed13": (workbench.get_problem("ed13"), "unit"),
    }


def programs_in(folder, wanted):
    found = {}
    for path in sorted(folder.rglob("*")):
        name = path.stem.lower().replace("-", "").replace("_", "")
        if name in wanted and path.suffix in (".m", ".py"):
            if name in found:
                sys.exit(f"two programs for {name}: {found[name]} and {path}")
            found[name] = path
    return found or sys.exit(f"{folder} has no program for {', '.join(wanted)}")


def results(name, problem, scale, options):
    algorithm = workbench.get_algorithm(name, {"population": options.population})
    settings = workbench.Settings(scale=scale, feedback="fitness")
    return [
        workbench.search(problem, algorithm, options.budget, seed, settings).assessment.objective
        for seed in range(1, options.seeds + 1)
    ]


def holm(p_values):
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)]


def compare(method, program, options):
    """Print a row for each problem, and say whether any difference is significant."""
    samples = {
        name: [results(side, *case, options) for side in (method, str(program))]
        for name, case in problems(options.dimension).items()
    }
    p_values = holm([mannwhitneyu(*pair).pvalue for pair in samples.values()])
    for (name, (ours, theirs)), p in zip(samples.items(), p_values, strict=True):
        cells = f"{np.median(ours):.6g} | {np.median(theirs):.6g} | {p:.2g}"
        print(f"| `{method}` | {name} | {cells} | {'differs' if p < 0.05 else ''} |", flush=True)
    return p_values.min() < 0.05


def main():
    names = [cls.name for cls in workbench_add_algorithms() if "population" in cls.parameters()]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", nargs="+", default=names, choices=names)
    for option, default in {"seeds": 30, "budget": 5000, "population": 30, "dimension": 10}.items():
        parser.add_argument(f"--{option}", type=int, default=default)
    options = parser.parse_args()
    programs = programs_in(options.folder, options.methods)
    print("| Method | Problem | Our median | The program's | p | |\n|---|---|---:|---:|---:|---|")
    different = [m for m in options.methods if m in programs and compare(m, programs[m], options)]
    if different:
        sys.exit(f"significantly different from the program: {', '.join(different)}")


if __name__ == "__main__":
    main()
