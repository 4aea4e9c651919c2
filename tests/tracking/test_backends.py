"""The fast path stores what MLflow's client stores."""

import dataclasses
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import sqlalchemy
from hypothesis import given
from hypothesis import strategies as st

import workbench
from support import PASSWORD, mlflow_client, tracked_runs, write_suite
from workbench.tracking.backends import tables
from workbench.tracking.backends.client import Client
from workbench.tracking.backends.database import sqlite_uri
from workbench.tracking.backends.interface import Entry, Write
from workbench.tracking.backends.limits import as_key, as_name
from workbench.tracking.backends.tracker import Tracker
from workbench.tracking.folder import StoreFolder
from workbench.tracking.runs.entries import entry_of

#: A table's columns that cannot be alike in two experiments.
OWN = {"run_uuid", "experiment_id", "artifact_uri"}


def stored_by(backend, tracker, name, entries, engine):
    """Every row and file of the runs, after the first is also written again as finished."""
    experiment = tracker.provide(name)
    rows = backend.write(experiment, [Write(entry) for entry in entries])
    ended = dataclasses.replace(entries[0], status="FINISHED", metrics=[("score", 2.5, 0)])
    backend.write(experiment, [Write(ended, begun=rows[0].run_id)])
    found = []
    with engine.connect() as connection:
        for row in rows:
            for table in ("runs", "params", "tags", "metrics", "latest_metrics"):
                query = sqlalchemy.text(f"SELECT * FROM {table} WHERE run_uuid = :run")
                records = connection.execute(query, {"run": row.run_id}).mappings()
                found.append(sorted(str({k: r[k] for k in r if k not in OWN}) for r in records))
            assert row.artifact_uri == f"{experiment.location}/{row.run_id}/artifacts"
            files = tracker.artifact_folder(row.artifact_uri).rglob("*.*")
            found.append({file.name: file.read_bytes() for file in files})
    read = [row[2:5] for row in backend.runs([experiment.id], {})]
    return found, sorted(read, key=lambda row: row[1]["workbench.slot"])


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_both_paths_store_the_same_rows_and_files(cli, request, monkeypatch, database):
    folder = StoreFolder("workbench-store").create()
    uri = sqlite_uri(folder.database)
    if database == "postgresql":
        uri = f"{request.getfixturevalue('postgres')}/bare"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    solved = workbench.solve("eed6", "pso", budget=200)
    failed = workbench.Result(solved.pair, 2, "failed", reason="it broke: 100 %s?")
    entries = [Entry("x", "a study", "abc", "RUNNING", {"seeds": "4"}, ended=5)]
    entries += [entry_of(result, "x", 605.9).within_limits() for result in (solved, failed)]
    tracker, engine = Tracker(folder), sqlalchemy.create_engine(uri)
    with tracker.calling() as fast:
        assert isinstance(fast, tables.Tables), "compare this schema, then add its revision"
    ours = stored_by(fast, tracker, "fast", entries, engine)
    assert ours == stored_by(Client(uri), tracker, "public", entries, engine)
    assert len(ours[0][9]) > 100  # the points of the search's curves
    engine.dispose()


def test_an_unknown_schema_goes_through_the_client(quick, monkeypatch):
    monkeypatch.setattr(tables, "KNOWN_REVISIONS", set())
    monkeypatch.setattr(tables, "Tables", None)
    quick("run", write_suite())
    assert quick("run", "study.toml", "--json").json["reused"] == len(tracked_runs()) == 3


def test_a_suite_on_a_known_schema_does_not_load_mlflow(quick):
    quick("run", write_suite())
    code = "import sys, workbench; print(workbench.run('study.toml').reused, *sys.modules)"
    said = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert said[0] == "3"
    assert not {"mlflow", "sqlalchemy", "pandas"} & set(said)


def test_long_labels_are_stored_in_postgresql(quick, postgres, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"{postgres}/bare")
    labelled = {"problems": [{"name": "bowl", "label": "p" * 125}]}
    suite = write_suite("long", algorithms=[{"name": "cloud", "label": "a" * 125}], **labelled)
    done = quick("run", suite, "--json")
    assert (done.status, done.json["waiting"]) == (0, 0)
    assert {run.data.params["algorithm"] for run in tracked_runs("long", uri)} == {"a" * 125}
    assert len(tracked_runs("long", uri)) == 3 * len(tracked_runs("long summary", uri)) == 3


def test_postgresql_refusals_are_told_from_outages(quick, postgres, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"{postgres}/bare")
    deep = quick("run", write_suite("deep"), "--store", "d" * 100)  # past a column's length
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"{postgres}/bare".replace(PASSWORD, "wrong"))
    denied = quick("run", "deep.toml")
    assert (deep.status, "too long" in deep.err, "later" in deep.err) == (2, True, False)
    assert (denied.status, "authentication failed" in denied.err) == (2, True)


def test_a_refused_entry_is_set_aside_and_blocks_nothing(either):
    either("run", write_suite(runs=1))
    with sqlite3.connect("workbench-store/mlflow.db") as database:
        database.execute(
            "CREATE TRIGGER veto BEFORE INSERT ON params WHEN new.key = 'seed' AND new.value = '3' "
            "BEGIN SELECT RAISE(ABORT, 'no third seeds'); END"
        )
    done = either("run", "study.toml", "--runs", 4)
    assert (done.status, "no third seeds" in done.err) == (2, True)
    assert sorted(run.data.params["seed"] for run in tracked_runs()) == ["1", "2", "4"]
    assert len(list(Path("workbench-store/refused").rglob("*.json"))) == 1
    assert either("run", "study.toml", "--runs", 2).status == 0


def test_an_artifact_folder_that_cannot_be_written_is_named_with_the_remedy(either, monkeypatch):
    either("run", write_suite(runs=1), "--store", "lab")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := sqlite_uri(Path("lab/mlflow.db").resolve()))
    Path("blocked").touch()
    home = Path("blocked/artifacts").resolve()
    mlflow_client(uri).create_experiment("theirs", home.as_uri(), {"workbench.format": "1"})
    done = either("run", write_suite("theirs", budget=50))
    assert (done.status, str(home) in done.err) == (2, True)
    assert "--artifacts-destination" in done.err
    assert tracked_runs("theirs", uri) == []
    Path("blocked").unlink()
    assert either("run", "theirs.toml", "--json").json["reused"] > 0


@given(st.text(), st.text(), st.integers(1, 300))
def test_any_name_becomes_one_that_mlflow_takes(one, other, repeats):
    from mlflow.utils.validation import _validate_param

    _validate_param(as_key(one * repeats), "value")
    assert (as_key(one) == as_key(other)) == (one == other)
    assert as_key(as_key(one)) == as_key(one)
    assert len(as_name(one * repeats)) <= 250


def test_two_threads_make_one_experiment(tmp_path, monkeypatch):
    tracker, free_title = Tracker(StoreFolder(tmp_path).create()), Tracker._free_title
    other = threading.Thread(target=tracker.provide, args=["study"])

    def overtaken(*arguments):
        if other.ident is None:
            other.start()
            other.join(0.3)
        return free_title(*arguments)

    monkeypatch.setattr(Tracker, "_free_title", overtaken)
    tracker.provide("study")
    other.join()
    assert [one.name for one in tracker.experiments(anew=True)] == ["Default", "study"]
