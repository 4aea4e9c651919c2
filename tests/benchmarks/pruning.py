"""What pruning saves, and what it costs: the same studies with and without it.

python tests/benchmarks/pruning.py
"""

import workbench

STUDIES = [
    ("tsa", ["ed13"]),
    ("gto", ["ed40"]),
    ("pso", ["ed13", "ed15"]),
    ("de", ["ed40"]),
    ("lshade", ["ed40"]),
    ("csa", ["ed13", "ed40"]),
    ("tsa", ["ed20"]),
    ("gto", ["ed15"]),
]


def main() -> None:
    print("| study | runs | runs with pruning | saved | validation score | with pruning |")
    print("|---|---|---|---|---|---|")
    totals = [0, 0]
    for algorithm, problems in STUDIES:
        full, pruned = (
            workbench.tune(algorithm, problems, budget=10_000, prune=prune, store=None)
            for prune in (False, True)
        )
        totals = [totals[0] + full.runs, totals[1] + pruned.runs]
        print(
            f"| `{algorithm}` on {', '.join(problems)} | {full.runs} | {pruned.runs} "
            f"| {1 - pruned.runs / full.runs:.0%} | {full.validation.tuned:.3f} "
            f"| {pruned.validation.tuned:.3f} |",
            flush=True,
        )
    print(f"Pruning saved {1 - totals[1] / totals[0]:.0%} of all runs")


if __name__ == "__main__":
    main()
