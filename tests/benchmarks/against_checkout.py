"""The speed of a search here, over its speed in another checkout.

    python tests/benchmarks/against_checkout.py ../other/.venv/bin/python

Both make the same runs in turn, so that a busy machine slows them alike. Times are CPU times.
"""

import argparse
import subprocess
import sys
from statistics import median

SERVER = """
import sys, time, workbench
for line in sys.stdin:
    name, algorithm, budget, seed = line.split()
    problem, method = workbench.get_problem(name), workbench.get_algorithm(algorithm)
    workbench.search(problem, method, 500, 0)
    start = time.process_time()
    workbench.search(problem, method, int(budget), int(seed))
    print(time.process_time() - start, flush=True)
"""


def start(python):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([python, "-I", "-c", SERVER], **pipes)


def seconds(server, *run):
    print(*run, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python", help="the interpreter of the other checkout")
    parser.add_argument("--problems", nargs="+", default=["ded5", "ded10"])
    parser.add_argument("--algorithms", nargs="+", default=["de"])
    parser.add_argument("--budget", type=int, default=50_000)
    parser.add_argument("--seeds", type=int, default=11)
    options = parser.parse_args()
    print("| Problem | Algorithm | Here, 1,000/s | There | Ratio |\n|---|---|---:|---:|---:|")
    with start(sys.executable) as here, start(options.python) as there:
        for name in options.problems:
            for algorithm in options.algorithms:
                runs = [(name, algorithm, options.budget, seed) for seed in range(options.seeds)]
                pairs = [(seconds(here, *run), seconds(there, *run)) for run in runs]
                rates = (options.budget / median(side) / 1e3 for side in zip(*pairs, strict=True))
                ratio = median(theirs / ours for ours, theirs in pairs)
                cells = " | ".join(f"{rate:,.0f}" for rate in rates)
                print(f"| `{name}` | `{algorithm}` | {cells} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
