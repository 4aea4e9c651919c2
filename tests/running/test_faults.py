import os
import random
import signal
import time
from pathlib import Path

import psutil
import pytest

import workbench
from faults import Cloud
from support import (
    answers,
    finish,
    is_gone,
    launch,
    mlflow_client,
    stored_count,
    tracked_runs,
    wait_until,
    write_suite,
)

#: Each fault, with words from its reason and from its traceback.
FAULTS = {
    "raise": ("ZeroDivisionError", "_raise"),
    "nan": ("NaN", "_nan"),
    "exit": ("SystemExit", "_exit"),
    "vanish": ("exited with status 7", "status 7"),
    "crash": ("crashed", "_crash"),
    "hang": ("time limit of 8 s", "_hang"),
}
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def test_a_faulty_plugin_costs_only_its_run_which_is_tried_again_next_time(cli):
    faulty = [{"name": "faulty", "label": name, "params": {"fault": name}} for name in FAULTS]
    suite = write_suite(algorithms=[*faulty, "cloud"], runs=1, time_limit=8)
    done = cli("run", suite, "--json")

    assert done.status == 1
    assert [run["status"] for run in done.json["runs"]] == ["failed"] * 6 + ["finished"]
    assert done.json["summary"][0]["algorithm"] == "cloud"
    failed = [run for run in tracked_runs() if run.info.status == "FAILED"]
    assert len(failed) == 6
    for run in failed:
        reason, place = FAULTS[run.data.params["algorithm"]]
        assert reason in run.data.tags["reason"]
        traceback = mlflow_client().download_artifacts(run.info.run_id, "traceback.txt")
        assert place in Path(traceback).read_text()

    Path("mended").touch()
    again = cli("run", suite, "--json")
    assert (again.status, again.json["reused"]) == (0, 1)
    assert [run.info.status for run in tracked_runs()] == ["FINISHED"] * 7


def test_a_problem_that_gives_only_nan_fails_its_run():
    with pytest.raises(workbench.RunFailed, match="NaN"):
        workbench.solve(
            workbench.FunctionProblem(lambda x: float("nan"), [0], [1]), Cloud, budget=9
        )


def heed_ctrl_c():
    """Tests that run in a shell's background inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@posix_only
def test_ctrl_c_stops_hung_workers_and_says_how_to_resume(cli):
    suite = write_suite(algorithms=["cloud", {"name": "faulty", "params": {"fault": "hang"}}])
    process = launch("run", suite, "--jobs", 2, start_new_session=True, preexec_fn=heed_ctrl_c)
    wait_until(stored_count)
    family = psutil.Process(process.pid).children(recursive=True)

    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=120)

    assert process.returncode == 130
    assert "run the same command again" in err
    assert "Traceback" not in err
    wait_until(lambda: all(map(is_gone, family)))


@posix_only
def test_a_study_killed_at_20_random_moments_equals_one_that_was_not(cli):
    slow = {"name": "cloud", "params": {"pause": 0.3}}
    suite = write_suite(algorithms=[slow, "pso"], runs=120)
    moments = random.Random(1)
    for kill in range(20):
        before = stored_count()
        process = launch("run", suite, "--jobs", 2)
        if kill == 0:  # while the database is being made
            wait_until(lambda: Path("workbench-store/store.json").exists())
        elif kill % 5 == 0:  # during start-up, or while the last kill is being mended
            time.sleep(moments.uniform(0, 3))
        else:
            wait_until(lambda before=before: stored_count() > before)
        time.sleep(moments.uniform(0, 0.1))
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.communicate(timeout=120)
        assert process.returncode == -signal.SIGKILL
        wait_until(lambda family=family: all(map(is_gone, family)))

    resumed = finish(launch("run", suite, "--json"))

    assert resumed["reused"] > 0
    assert answers(resumed) == answers(workbench.run(suite, store=None, jobs=4).as_dict())
    runs = tracked_runs()
    assert len({run.info.run_name for run in runs}) == len(runs) == stored_count() == 240
    assert all(run.info.status == "FINISHED" and "cost" in run.data.metrics for run in runs)
