"""Shared by the tests that run suites, read stores, and start real processes."""

import contextlib
import json
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import tomli_w

#: Of the PostgreSQL server that the tests start.
PASSWORD = "tango-7-foxtrot"
FAULTS = Path(__file__).with_name("faults.py")
SYSTEM = """
demand = 100

[units]
p_min = [10, 10]
p_max = [80, 80]
linear = [2, 3]
quadratic = [0.01, 0.01]
"""


def write_suite(name="study", **keys):
    """A small suite in the current folder, with its plugin file beside it."""
    if not Path("faults.py").exists():
        shutil.copy(FAULTS, "faults.py")
    usual = {"problems": ["bowl"], "algorithms": ["cloud"], "budget": 100, "runs": 3}
    Path(f"{name}.toml").write_text(tomli_w.dumps({"plugins": ["faults.py"], **usual, **keys}))
    return f"{name}.toml"


def mlflow_client(uri=None):
    from mlflow import MlflowClient

    return MlflowClient(uri or f"sqlite:///{Path('workbench-store/mlflow.db').resolve()}")


def tracked_runs(experiment="study", uri=None):
    client = mlflow_client(uri)
    found = client.get_experiment_by_name(experiment)
    return client.search_runs([found.experiment_id]) if found else []


def answers(document):
    """The runs of `--json`, less what may differ between two executions."""
    return [{k: v for k, v in run.items() if "seconds" not in k} for run in document["runs"]]


def launch(*arguments, **options):
    command = [sys.executable, "-m", "workbench", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **(pipes | options))


def finish(process):
    out, err = process.communicate(timeout=600)
    assert process.returncode == 0, err
    return json.loads(out)


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def stored_count(store="workbench-store"):
    return len(list(Path(store).glob("artifacts/*/*/artifacts/details.json")))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill_with_children(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        wait_until(lambda: all(map(is_gone, family)))
    process.wait()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
