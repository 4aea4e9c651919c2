"""A port of DE that evaluates one point at a time, against the built-in DE.

python tests/benchmarks/ported_de.py [BUDGET]
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

import workbench

PORT = Path(__file__).parents[1] / "ports.py"
SEEDS = range(1, 31)
budget = int(sys.argv[1]) if sys.argv[1:] else 20_000


def gaps(problem, algorithm, feedback, **params):
    options = {
        "params": params,
        "budget": budget,
        "settings": workbench.Settings(feedback=feedback),
    }
    return [100 * workbench.solve(problem, algorithm, seed=seed, **options).gap for seed in SEEDS]


print(
    "| Problem | Feedback | The port calls | Its median gap | That of `de` | p |\n"
    + "|---" * 6
    + "|"
)
for problem in ("ed40", "ded5"):
    for feedback, calls in (("points", "evaluate_one"), ("fitness", "fitness")):
        port, own = gaps(problem, PORT, feedback, calls=calls), gaps(problem, "de", feedback)
        medians = f"{np.median(port):.2f} % | {np.median(own):.2f} %"
        p = stats.mannwhitneyu(port, own).pvalue
        print(f"| {problem} | {feedback} | `{calls}` | {medians} | {p:.2f} |", flush=True)
