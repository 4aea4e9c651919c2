"""The kernel against the plain equations on the large systems, and its growth with the units."""

import time

import numpy as np

from workbench import get_problem

#: Each large system, and the system of which it holds copies.
SYSTEMS = {
    "ed38": None,
    "ed160": "ed10-multifuel-valve",
    "ded30": "ded10-attaviriyanupap",
    "ded100": "ded10-attaviriyanupap",
}
POINTS, REPEATS = 100, 7


def least_seconds(work):
    spent = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent) / POINTS


def seconds_a_point(name):
    """The kernel's time includes the repair, and that of the plain equations does not."""
    problem = get_problem(name)
    shape = (POINTS, problem.dimension)
    points = np.random.default_rng(0).uniform(problem.lower, problem.upper, shape)
    kernel = least_seconds(lambda: problem.evaluate(points.copy(), True))
    problem.evaluate(points, True)
    return kernel, least_seconds(lambda: [problem.assess(problem.schedule(x)) for x in points])


if __name__ == "__main__":
    for name, base in SYSTEMS.items():
        kernel, plain = seconds_a_point(name)
        line = f"{name}: {1e6 * kernel:.1f} us a point, {plain / kernel:.0f} x the plain equations"
        if base:
            line += f"; {kernel / seconds_a_point(base)[0]:.1f} x the time of {base}"
        print(line)
