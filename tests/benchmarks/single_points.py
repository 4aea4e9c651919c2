"""The cost of evaluating one point at a time, here and in another installation.

python tests/benchmarks/single_points.py [PYTHON OF THE OTHER INSTALLATION]
"""

import json
import subprocess
import sys
import time

import numpy as np

import workbench

CALLS, ROUNDS = 5_000, 40


def microseconds():
    problem = workbench.get_problem("ed40")
    points = list(np.random.default_rng(1).random((CALLS, problem.dimension)))
    times = {}
    for name in filter(lambda name: hasattr(workbench.Task, name), ("fitness", "evaluate_one")):
        for _ in range(ROUNDS):
            call = getattr(workbench.Task(problem, CALLS), name)
            start = time.process_time()
            for point in points:
                call(point)
            times[name] = min(times.get(name, np.inf), 1e6 * (time.process_time() - start) / CALLS)
    return times


if sys.argv[1:] == ["--json"]:
    print(json.dumps(microseconds()))
else:
    other = [*sys.argv[1:2], __file__, "--json"]
    theirs = json.loads(subprocess.check_output(other))["fitness"] if sys.argv[1:] else None
    for name, ours in microseconds().items():
        ratio = f", {theirs / ours:.1f} times as fast as {theirs:.1f} µs" if theirs else ""
        print(f"task.{name} on ed40: {ours:.1f} µs a call{ratio}")
