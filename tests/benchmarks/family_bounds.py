"""Bounds the heat and power and the hydrothermal systems again, from their files alone.

    python tests/benchmarks/family_bounds.py [--seconds 300] [--write] [NAME ...]

With --write, the new lower bound is shipped, with the cheaper of the new and the shipped schedule.
Exits 1 if a new lower bound is above a shipped cost, or a shipped optimum is not proved again.
"""

import argparse
import csv
import dataclasses
import sys
import time

import workbench_chp
import workbench_hydro

CATALOGUES = {
    name: family.CATALOGUE
    for family in (workbench_chp, workbench_hydro)
    for name in family.CATALOGUE.paths
}


def ship(problem, new, old, cpu_seconds):
    if old and (new.upper is None or old.upper < new.upper):
        method = f"{new.method.partition('; upper')[0]}; upper{old.method.partition('; upper')[2]}"
        new = dataclasses.replace(old, lower=new.lower, method=method)
    folder = CATALOGUES[problem.name].folder / "bounds"
    (folder / f"{problem.name}.csv").write_text(new.schedule.to_csv(), encoding="utf-8")
    header, *rows = csv.reader((folder / "bounds.csv").read_text(encoding="utf-8").splitlines())
    rows = [row for row in rows if row[0] != problem.name]
    figures = (problem.dimension, new.lower, new.upper, round(cpu_seconds, 1))
    rows.append([problem.name, *figures, new.method])
    with (folder / "bounds.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *sorted(rows)])


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=list(CATALOGUES))
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    print(f"{'problem':19}{'lower':>13}{'upper':>13}{'shipped':>13}{'proved':>8}{'CPU s':>8}")
    met = True
    for name in options.names:
        problem = CATALOGUES[name].load(name)
        start = time.process_time()
        new, old = problem.bound(options.seconds), problem.reference()
        spent = time.process_time() - start
        costs = (new.lower, new.upper, old and old.upper)
        figures = "".join(f"{'-':>13}" if cost is None else f"{cost:13.4f}" for cost in costs)
        print(f"{name:19}{figures}{'yes' if new.proven else 'no':>8}{spent:8.1f}", flush=True)
        met &= not old or (not new.excludes(old.upper) and new.proven >= old.proven)
        if options.write:
            ship(problem, new, old, spent)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
