import json
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench
from support import finish, launch, mlflow_client, tracked_runs, write_suite
from workbench.running.references import keep_bound
from workbench.running.stored_suite import load_suite
from workbench.tracking.credentials import redact, without_credentials
from workbench.tracking.folder import StoreFolder, file_name

STORE = Path("workbench-store")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def in_own_mounts(script):
    """Run a shell script that may mount things, which no other process sees."""
    unshare = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("needs a mount namespace, to make a disk that is small or read-only")
    script = f'workbench() {{ "{sys.executable}" -m workbench "$@"; }}\n{script}'
    return subprocess.run([*unshare, "bash", "-c", script], capture_output=True, text=True)


def test_commands_at_once_on_one_new_store_all_succeed_and_double_nothing(cli):
    suites = [write_suite("a"), write_suite("a"), write_suite("b", algorithms=["pso"])]
    processes = [launch("run", suite, "--jobs", 1, "--json") for suite in suites]
    assert sorted(finish(process)["reused"] for process in processes) == [0, 0, 3]
    assert len(tracked_runs("a")) == len(tracked_runs("b")) == 3


@pytest.mark.parametrize("place", ["moved", "a folder with spaces, é, 50% & #1?"])
def test_a_moved_store_resumes_and_mlflow_finds_its_artifacts(cli, place):
    cli("run", write_suite())
    STORE.rename(place)
    assert cli("run", "study.toml", "--runs", 4, "--store", place, "--json").json["reused"] == 3
    assert {path.name for path in Path().iterdir() if path.is_dir()} <= {place, "__pycache__"}
    Path(place).rename("plain")
    stored = load_suite("study.toml", "plain")
    assert all(stored.details(result).schedule.values.shape == (1, 3) for result in stored.results)
    uri = f"sqlite:///{Path('plain/mlflow.db').resolve()}"
    runs = tracked_runs(uri=uri)
    assert [len(mlflow_client(uri).list_artifacts(run.info.run_id)) for run in runs] == [2] * 4


def test_a_store_from_a_newer_release_is_refused_untouched(cli):
    cli("run", write_suite())
    assert json.loads((STORE / "store.json").read_text()) == {"format": 2}
    (STORE / "store.json").write_text('{"format": 3}')
    before = contents(STORE)
    for command in ("run study.toml", "report study.toml", "solve ed3 -a pso", "tune pso ed3"):
        done = cli(*command.split())
        assert (done.status, "from a newer release" in done.err) == (2, True)
    assert contents(STORE) == before


def test_a_database_from_an_older_mlflow_is_upgraded_and_one_from_a_newer_refused(cli):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    cli("run", write_suite())
    command.downgrade(_get_alembic_config(f"sqlite:///{(STORE / 'mlflow.db').resolve()}"), "-1")
    assert finish(launch("run", "study.toml", "--json"))["reused"] == 3

    with sqlite3.connect(STORE / "mlflow.db") as database:
        database.execute("UPDATE alembic_version SET version_num = 'ffffffffffff'")
    before = (STORE / "mlflow.db").read_bytes()
    done = cli("run", "study.toml")
    assert (done.status, "newer MLflow" in done.err) == (2, True)
    assert (STORE / "mlflow.db").read_bytes() == before


def test_a_run_deleted_in_mlflow_is_computed_again(cli):
    cli("run", write_suite())
    mlflow_client().delete_run(tracked_runs()[0].info.run_id)
    assert cli("run", "study.toml", "--json").json["reused"] == 2


def test_a_full_disk_gets_a_clear_message_and_the_study_resumes_after(cli):
    write_suite(runs=60)
    done = in_own_mounts(
        """
        mkdir disk && mount -t tmpfs -o size=16m tmpfs disk
        workbench run study.toml --store disk/store --runs 2 >/dev/null
        head -c $(( $(df -B1 --output=avail disk | tail -1) - 200000 )) /dev/zero > disk/ballast
        workbench run study.toml --store disk/store; echo "status $?" >&2
        rm disk/ballast
        workbench run study.toml --store disk/store --json && cp -r disk/store workbench-store
        """
    )
    assert "cannot write to the store" in done.stderr
    assert "status 2" in done.stderr
    assert "Traceback" not in done.stderr
    assert 2 < json.loads(done.stdout)["reused"] < 60
    assert [run.info.status for run in tracked_runs()] == ["FINISHED"] * 60


def test_a_read_only_store_refuses_new_runs_and_still_gives_its_results(cli):
    cli("run", write_suite())
    done = in_own_mounts(
        f"""
        mkdir frozen && mount --bind workbench-store frozen && mount -o remount,bind,ro frozen
        workbench run study.toml --runs 4 --store frozen; echo "status $?" >&2
        "{sys.executable}" -c 'from workbench.running.stored_suite import load_suite
s = load_suite("study.toml", "frozen"); print([bool(s.details(r)) for r in s.results])'
        """
    )
    assert "Read-only file system" in done.stderr
    assert "status 2" in done.stderr
    assert done.stdout.strip() == "[True, True, True]", done.stderr


def test_a_read_only_install_with_no_home_still_runs(cli):
    install = Path(workbench.__file__).parents[1]
    done = in_own_mounts(
        f"""
        mount --bind "{install}" "{install}" && mount -o remount,bind,ro "{install}" || exit
        export HOME="{install}" XDG_CACHE_HOME="{install}"; unset NUMBA_CACHE_DIR
        workbench solve ed3 -a pso --budget 100 --json
        """
    )
    assert json.loads(done.stdout)["feasible"], done.stderr


def test_a_store_that_is_a_file_is_refused(cli):
    Path("taken").write_text("mine")
    done = cli("run", write_suite(), "--store", "taken")
    assert (done.status, Path("taken").read_text()) == (2, "mine")


def test_mlflow_tracking_uri_takes_the_runs_instead(cli, monkeypatch):
    uri = f"sqlite:///{Path('elsewhere.db').resolve()}"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    cli("run", write_suite())
    assert cli("run", "study.toml", "--json").json["reused"] == 3
    assert len(tracked_runs(uri=uri)) == 3
    assert not (STORE / "mlflow.db").exists()


def test_labels_stay_text_in_queries_and_paths(cli):
    label = "x' OR '1'='1 `/../%_ \"é\""
    suite = write_suite(algorithms=[{"name": "cloud", "label": label}], runs=1)
    Path(suite).write_text(f"name = {json.dumps(label)}\n{Path(suite).read_text()}")
    cli("run", suite)
    assert cli("run", suite, "--json").json["reused"] == 1
    assert tracked_runs(label)[0].data.params["algorithm"] == label


@given(st.text(), st.text())
def test_file_names_are_safe_and_distinct(one, other):
    assert (file_name(one).lower() == file_name(other).lower()) == (one == other)
    assert not set(file_name(one)) & set(f"./\\:{os.sep}")


@given(st.text("abcXYZ019@/:#%!$", min_size=1).map(lambda text: f"s3cret{text}"))
def test_no_password_survives_redaction(password):
    for address in (
        f"https://ann:{password}@lab/mlflow",
        f"postgresql://lab/db?password={password}",
    ):
        assert "s3cret" not in redact(f"cannot reach {address} today")
        assert "s3cret" not in redact(f"the password {password} is wrong", address)
        assert "s3cret" not in without_credentials(address)
        assert "lab/" in without_credentials(address)


def test_a_kept_schedule_keeps_its_integer_columns(tmp_path):
    problem = workbench.FunctionProblem(sum, [0, 0], [3, 3], integers=["x2"])
    best = workbench.Bound(0.0, 0.0, problem.schedule(problem.lower))
    keep_bound(StoreFolder(tmp_path).create(), problem.fingerprint(), best)
    assert workbench.reference_cost(problem, tmp_path).schedule.to_csv().endswith("1,0.0,0\n")
