"""The heat and power and the hydrothermal kernels: their speed, their scaling, and lshade's gaps.

    python tests/benchmarks/families.py [RUNS]

A kernel's time includes the repair. Exits 1 on a missed target.
"""

import sys
import time

import numpy as np

import workbench
import workbench_chp
import workbench_hydro

POINTS, PLAIN_POINTS, BUDGET = 2_000, 50, 150_000
LEAST_RATIO, MOST_GROWTH = 20, 12
MOST_GAP = {"chp4": 0.01, "chp5": 0.01, "chp7": 0.01, "chp24": 0.3, "hydro4": 0.05}  # percent
NAMES = [*workbench_chp.CATALOGUE.paths, *workbench_hydro.CATALOGUE.paths]


def random_points(problem):
    shares = np.random.default_rng(1).random((POINTS, problem.dimension))
    return problem.lower + shares * (problem.upper - problem.lower)


def kernel(problem):
    points = random_points(problem)
    return POINTS, lambda: problem.evaluate(points.copy(), True)


def plain(problem):
    schedules = [problem.schedule(point) for point in repaired(problem)[:PLAIN_POINTS]]
    return PLAIN_POINTS, lambda: [problem.assess(schedule) for schedule in schedules]


def repaired(problem):
    points = random_points(problem)
    problem.evaluate(points, True)
    return points


def microseconds(*calls):
    """Each call's best processor time for one point. They take turns, so noise hits all alike."""
    times = np.empty((7, len(calls)))
    for turn, index in np.ndindex(times.shape):
        count, call = calls[index]
        start = time.process_time()
        call()
        times[turn, index] = 1e6 * (time.process_time() - start) / count
    return times.min(axis=0)


def chp24_times_ten():
    keys = {"extends": "chp24", "copies": 10, "demand": 23_500, "heat_demand": 12_500}
    return workbench_chp.CATALOGUE.read(keys, "chp240")


def hydro4_times_ten():
    """Ten rivers side by side, and ten thermal units."""
    keys = workbench.read_toml(workbench_hydro.CATALOGUE.paths["hydro4"])
    river = keys["hydro"]
    rivers = {key: values * 10 for key, values in river.items() if isinstance(values, list)}
    rivers["downstream"] = [to and to + 4 * k for k in range(10) for to in river["downstream"]]
    keys |= {"copies": 10, "demand": [10 * mw for mw in keys["demand"]], "hydro": river | rivers}
    return workbench_hydro.CATALOGUE.read(keys, "hydro40")


def speed():
    print(f"{'microseconds a point':22}{'kernel':>9}{'plain':>9}{'ratio':>8}")
    for name in NAMES:
        problem = workbench.get_problem(name)
        fast, slow = microseconds(kernel(problem), plain(problem))
        print(f"{name:22}{fast:9.2f}{slow:9.0f}{slow / fast:8.0f}")
        yield slow >= LEAST_RATIO * fast


def scaling():
    for name, large in (("chp24", chp24_times_ten()), ("hydro4", hydro4_times_ten())):
        one, ten = microseconds(kernel(workbench.get_problem(name)), kernel(large))
        print(f"ten times the units of {name} take {ten / one:.1f} times as long")
        yield ten <= MOST_GROWTH * one


def gaps(runs):
    print(f"{'lshade':22}{'feasible':>9}{'median gap %':>14}")
    lshade = workbench.get_algorithm("lshade")
    for name in NAMES:
        problem = workbench.get_problem(name)
        outcomes = (workbench.search(problem, lshade, BUDGET, seed + 1) for seed in range(runs))
        found = [problem.assess(outcome.schedule) for outcome in outcomes]
        feasible = sum(one.feasible for one in found)
        gap = 100 * problem.reference().gap(np.median([one.objective for one in found]))
        print(f"{name:22}{f'{feasible}/{runs}':>9}{gap:14.4f}", flush=True)
        yield feasible == runs and gap <= MOST_GAP.get(name, np.inf)


def main():
    met = [*speed(), *scaling(), *gaps(int(sys.argv[1]) if sys.argv[1:] else 10)]
    print("targets met" if all(met) else "A TARGET IS MISSED")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
