"""Which outside methods run on ed13, spend their budget, and repeat from a seed?

python tests/benchmarks/adapted_methods.py mealpy
python tests/benchmarks/adapted_methods.py programs/*.m EvoloPy/optimizers/*.py --budget 600
"""

import argparse
from pathlib import Path

import workbench
from workbench_adapters import workbench_find_algorithm


def verdict(name, problem, budget):
    try:
        algorithm = workbench_find_algorithm(name, Path())()
        first, again = (workbench.search(problem, algorithm, budget, seed=1) for _ in range(2))
    except Exception as error:
        return f"{type(error).__name__}: {str(error).splitlines()[0]}"
    if first.evaluations != budget:
        return f"spent only {first.evaluations}"
    return "ran" if (first.schedule.values == again.schedule.values).all() else "did not repeat"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", help="algorithms, or mealpy for all of its methods")
    parser.add_argument("--budget", type=int, default=1000)
    options = parser.parse_args()
    names = options.names
    if names == ["mealpy"]:
        import mealpy

        names = [f"mealpy:{method}" for method in mealpy.get_all_optimizers(verbose=False)]
    problem, ran = workbench.get_problem("ed13"), 0
    for name in names:
        said = verdict(name, problem, options.budget)
        ran += said == "ran"
        print(f"{name}: {said}", flush=True)
    print(f"{ran} of {len(names)} ran, spent {options.budget} evaluations and repeated")


if __name__ == "__main__":
    main()
