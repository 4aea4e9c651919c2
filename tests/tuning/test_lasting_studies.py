import enum
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import optuna
import pytest

import workbench
from support import mlflow_client, tracked_runs, write_suite
from tunables import Aim, tune
from workbench import InputError, tunable
from workbench.tracking.folder import StoreFolder
from workbench.tuning.storage import StoredStudy

JOURNAL = Path("workbench-store/studies.journal")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(algorithm=Aim, **options):
    usual = {
        "store": "workbench-store",
        "study": "s",
        "trials": 4,
        "seeds": 3,
        "validation_runs": 6,
    }
    return tune(algorithm, **usual | options)


def pasted(tuned, algorithm):
    (entry,) = tomllib.loads(f"algorithms = [{tuned.suite_line}]")["algorithms"]
    return workbench.get_algorithm(algorithm, entry["params"]).params


class Side(enum.Enum):
    LEFT = 1
    RIGHT = 2


@dataclass(frozen=True)
class Odd(Aim):
    target: float = 0.1
    shape: tuple = tunable((1, 2), choices=((1, 2), (3, 4)))
    side: Side = tunable(Side.LEFT, choices=list(Side))
    size: int = tunable(np.int64(1), choices=np.array([1, 2]))
    cap: float | None = tunable(0.5, choices=(0.5, None))

    def search(self, task, rng):
        right = (self.shape == (3, 4), self.side is Side.RIGHT, self.size == 2, self.cap is None)
        task.evaluate([self.target + 0.15 * sum(right)])


def test_tuples_enums_numpy_numbers_and_none_are_stored_extended_and_pasted():
    stored(Odd)
    tuned = stored(Odd, trials=16)
    best = {"shape": (3, 4), "side": Side.RIGHT, "size": 2, "cap": None}
    assert (tuned.reused, tuned.params) == (4, best)
    assert pasted(tuned, Odd) == {"target": 0.1, **best}
    assert "RIGHT" in workbench.report("s").path.read_text(encoding="utf-8")


@dataclass(frozen=True)
class Slow(Aim):
    def search(self, task, rng):
        time.sleep(9 * (self.target > float(Path("slow above").read_text())))
        super().search(task, rng)


@pytest.mark.parametrize("slow_above", ["0", "0.21"], ids=["all", "some"])
def test_trials_that_met_a_time_limit_are_tried_again_without_it(slow_above, monkeypatch):
    monkeypatch.setattr("workbench.tuning.resuming.changed_inputs", lambda *_: [])
    options = {"trials": 3, "seeds": 1, "validation_runs": 1}
    Path("slow above").write_text(slow_above)
    try:
        assert "failed" in {trial.state for trial in stored(Slow, time_limit=1, **options).trials}
    except workbench.RunFailed as failure:
        assert "all 3 trials failed" in str(failure)
    Path("slow above").write_text("1")
    again = stored(Slow, **options)
    assert [trial.state for trial in again.trials] == ["complete"] * 3
    assert again.trials[0].score == pytest.approx(0.5)
    assert [run.info.status for run in tracked_runs("tune s")] == ["FINISHED"] * 4


def test_a_pruned_study_is_not_passed_off_as_an_unpruned_one():
    assert "pruned" in {trial.state for trial in stored(trials=12, seeds=5).trials}
    with pytest.raises(InputError, match=r"trials were pruned.*--fresh"):
        stored(trials=12, seeds=5, prune=False)


def test_fresh_replaces_the_study_of_an_edited_method_and_report_writes_it(cli):
    write_suite()
    command = "tune cloud bowl --budget 50 --trials 2 --seeds 1 --validation-runs 2 --jobs 1"
    command = [*command.split(), "--plugin", "faults.py", "--study", "s"]
    first = cli(*command)
    assert "too few runs" in first.out or "no difference" in " ".join(first.out.split())
    assert "params =" not in first.out
    Path("faults.py").write_text(Path("faults.py").read_text().replace("(1 - task", "(2 - task"))
    assert "--fresh" in cli(*command).err
    again = cli(*command, "--fresh", "--json").json
    assert (again["reused"], len(tracked_runs("tune s"))) == (0, 3)
    Path("faults.py").unlink()
    assert cli("report", "s", "--json").json["answer"] == [again["validation"]["verdict"]]


@pytest.mark.parametrize("direction", ["maximize", "minimize"])
def test_somebody_elses_study_is_refused_and_untouched(direction):
    theirs = optuna.create_study(storage="sqlite:///lab.db", study_name="s", direction=direction)
    theirs.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=2)
    with pytest.raises(InputError, match="not made by the workbench"):
        stored(store=None, storage="sqlite:///lab.db", fresh=True)
    assert (len(theirs.trials), theirs.user_attrs) == (2, {})


@pytest.mark.parametrize("spoilt", ['"op_code":0', '"number":1'])
def test_a_spoilt_line_is_named_and_other_studies_go_on(spoilt, caplog):
    stored(study="hurt", trials=3)
    before = stored(trials=3)
    lines = JOURNAL.read_bytes().split(b"\n")
    place = next(n for n, line in enumerate(lines) if spoilt.encode() in line)
    lines[place] = b"\xff" + lines[place][:20]
    JOURNAL.write_bytes(b"\n".join(lines))

    assert stored(trials=3).trials == before.trials
    assert f"studies.journal is damaged in line {place + 1}" in caplog.text
    assert Path(f"{JOURNAL}.spoilt-1").read_bytes() == b"\n".join(lines)
    if "number" in spoilt:
        with pytest.raises(InputError, match=r"studies\.journal has lost trial 1"):
            stored(study="hurt", trials=3)


def test_mlflow_follows_a_study_that_is_interrupted_deleted_or_loses_its_parent():
    def family():
        runs = tracked_runs("tune s")
        (parent,) = (run for run in runs if "mlflow.parentRunId" not in run.data.tags)
        children = [run.data.tags["mlflow.parentRunId"] for run in runs if run is not parent]
        assert set(children) == {parent.info.run_id}
        return parent.info, len(children)

    def interrupt(done, total, note):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stored(progress=interrupt)
    parent, children = family()
    assert (parent.status, children) == ("KILLED", 3)

    mlflow_client().delete_run(parent.run_id)
    stored()
    assert (family()[0].status, family()[1]) == ("FINISHED", 4)

    StoredStudy("s", StoreFolder("workbench-store")).delete()
    stored(trials=2)
    assert family()[1] == 2


def test_a_failed_trial_is_shown_with_the_command_that_repeats_it(cli):
    write_suite()
    options = [
        "--plugin",
        "faults.py",
        "--range",
        "fault=raise,nan",
        "--trials",
        "2",
        "--seeds",
        "1",
        "--jobs",
        "1",
    ]
    done = cli("tune", "faulty", "bowl", *options)
    assert done.status == 1
    assert 'raise ZeroDivisionError("the step has no length")' in done.err
    repeat = (
        "workbench solve bowl --algorithm faulty --seed 100001 --budget 50000 --param fault=nan"
    )
    assert repeat in done.err
