"""MLflow's UI on a store: one process on loopback, which ends with the one that started it."""

import errno
import json
import logging
import os
import socket
import sys
import webbrowser
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote, urlencode

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from workbench.contracts.errors import InputError, unknown
from workbench.processes import WorkerContext, prepare_worker
from workbench.tracking.addresses import redact, without_credentials
from workbench.tracking.backend import Away
from workbench.tracking.database import sqlite_uri
from workbench.tracking.folder import DEFAULT_STORE, StoreError, StoreFolder
from workbench.tracking.quiet import silence_mlflow
from workbench.tracking.tracker import FORMAT_TAG, Tracker

_HOST = "127.0.0.1"
_CURRENT = "tags.outdated = 'false'"
#: A saved view of the runs table. MLflow's own shows no parameter and no metric.
_VIEW = "workbench"
_PARAMS, _METRICS = (
    ("problem", "algorithm", "seed"),
    ("objective", "hypervolume", "feasible"),
)
#: The metrics that are curves. The others would chart as single dots.
_CHARTS = "objective|cost|emission|hypervolume"
#: The UI is for looking at runs. Left alone, MLflow would also start job workers, download a
#: catalogue of language models, and relay requests to their providers.
SERVER_SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DEPLOYMENTS_TARGET": "",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_ENABLE_MCP_TOOL_DISCOVERY": "false",
    "MLFLOW_ENABLE_REMOTE_ASSISTANT": "false",
    "MLFLOW_ENABLE_ASSISTANT_SANDBOX": "false",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}
_log = logging.getLogger("workbench")


@dataclass(frozen=True)
class Ui:
    """A running UI. As a context manager, it stops at the end of the block."""

    #: The link to the runs table.
    url: str
    #: None where a tracking server shows the runs itself.
    _server: BaseProcess | None = None

    @property
    def is_local(self) -> bool:
        return self._server is not None

    def wait(self) -> None:
        """Return when the server has ended, or at once if none was started."""
        if self._server:
            self._server.join()

    def stop(self) -> None:
        if self._server:
            self._server.kill()  # it holds nothing that is not in the database
            self._server.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def ui(
    suite: str | Path | None = None,
    *,
    store: str | Path = DEFAULT_STORE,
    port: int = 5000,
    browser: bool = True,
) -> Ui:
    """Start MLflow's UI, and return once it answers. Port 0 is any free one.

    The link is to the runs of `suite`, or else of the suite that last stored a run.
    """
    folder = StoreFolder(store)
    folder.check_format()
    links = _Links(folder, writing=False)
    if links.address and links.address.startswith(("http://", "https://")):
        started = Ui(_remote_link(links, suite))
    elif links.address and links.address.startswith("databricks"):
        raise InputError("MLFLOW_TRACKING_URI points to Databricks: open the workspace's own UI")
    else:
        with _listener(port) as listener:
            if links.address is None and not folder.database.exists():
                raise InputError(
                    f"the store {folder.path} has no runs; run a suite first, or name a --store"
                )
            # Opening the store also mends the artifacts' paths, if its folder has moved.
            url = f"http://{_HOST}:{listener.getsockname()[1]}/{links.runs_table(suite)}"
            started = Ui(url, _start(links, listener))
    if browser:
        _open(started.url)
    return started


class _Links(Tracker):
    @property
    def client(self) -> Any:
        from mlflow import MlflowClient

        return MlflowClient(self.address or sqlite_uri(self.folder.database))

    def runs_table(self, suite: str | Path | None) -> str:
        """The part of the link from `#`."""
        with self.calling():
            ids = (
                [self._named(suite)]
                if suite
                else [e.id for e in self.experiments() if FORMAT_TAG in e.tags and not e.deleted]
            )
            newest = self.client.search_runs(ids, max_results=1) if ids else []
            if not ids:
                return "#/experiments"
            experiment = newest[0].info.experiment_id if newest else str(ids[0])
            # Without this, MLflow opens its view for language models.
            query = {"workflowType": "machine_learning"}
            if newest and "outdated" in newest[0].data.tags:
                query |= self._view(experiment)
        return f"#/experiments/{experiment}/runs?{urlencode(query, quote_via=quote)}"

    def _named(self, suite: str | Path) -> str:
        names = {one.name: one.experiment_id for one in self.client.search_experiments()}
        for name in (str(suite), Path(suite).stem):
            if name in names:
                return names[name]
        raise StoreError(unknown("stored suite", str(suite), names.keys() - {"Default"}))

    def _view(self, experiment: str) -> dict[str, str]:
        """Our columns and filter. Where we may not save a view, the link carries the filter."""
        if self.address or not os.access(self.folder.database, os.W_OK):
            return {"searchFilter": _CURRENT}
        columns = [f"params.`{name}`" for name in _PARAMS] + [f"metrics.`{m}`" for m in _METRICS]
        view = {"searchFilter": _CURRENT, "selectedColumns": columns, "chartsSearchFilter": _CHARTS}
        tag = f"mlflow.sharedViewState.{_VIEW}"
        self.client.set_experiment_tag(experiment, tag, json.dumps(view))
        return {"viewStateShareKey": _VIEW}


def _remote_link(links: _Links, suite: str | Path | None) -> str:
    home = without_credentials(links.address or "").partition("?")[0].rstrip("/")
    try:
        return f"{home}/{links.runs_table(suite)}"
    except Away as error:
        _log.warning("%s", error)
        return f"{home}/"


def _listener(port: int) -> socket.socket:
    """We hold the port from the start, so that no other program's page is taken for ours."""
    if not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535; got {port}")
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"is refused ({error.strerror})"
        advice = "choose another with --port, or any free one with --port 0"
        raise InputError(f"port {port} {cause}; {advice}") from None


def _start(links: _Links, listener: socket.socket) -> BaseProcess:
    context = WorkerContext()
    news, sender = context.Pipe(duplex=False)
    backend = links.address or sqlite_uri(links.folder.database)
    arguments = (backend, links.folder.artifacts.as_uri(), listener, sender)
    server = context.Process(target=_serve, args=arguments, daemon=True)
    with news:
        with sender:
            server.start()
        try:
            fault = news.recv()
        except EOFError:
            fault = "its process ended"
        except BaseException:
            server.kill()
            raise
    if fault:
        server.kill()
        raise StoreError(f"MLflow's UI did not start: {redact(fault, links.address)}")
    return server


def _serve(backend: str, artifacts: str, listener: socket.socket, news: Connection) -> None:
    """What `mlflow server` would run in a process of its own, which a kill would leave behind."""
    with Path(os.devnull).open("wb") as nowhere:  # MLflow's log quotes addresses with credentials
        os.dup2(nowhere.fileno(), 2)
    prepare_worker()
    os.environ.update(SERVER_SETTINGS)
    try:
        import uvicorn
        from mlflow.server import constants, handlers

        silence_mlflow()
        os.environ[constants.BACKEND_STORE_URI_ENV_VAR] = backend
        os.environ[constants.REGISTRY_STORE_URI_ENV_VAR] = backend
        os.environ[constants.ARTIFACT_ROOT_ENV_VAR] = artifacts
        handlers.initialize_backend_stores(backend, backend, artifacts)
        from mlflow.server.fastapi_app import app

        # MLflow's start-up hook only tidies up after its Assistant, and may call Docker for that.
        config = uvicorn.Config(_without_assistant(app), lifespan="off", log_level="critical")
        config.load()
    except Exception as error:
        news.send(f"{type(error).__name__}: {error}")
        return
    news.send(None)
    uvicorn.Server(config).run([listener])


def _without_assistant(app: ASGIApp) -> ASGIApp:
    """MLflow's Assistant looks for coding agents and model servers, and no setting stops it."""
    refusal = JSONResponse({"detail": "The Assistant is switched off in `workbench ui`."}, 404)

    async def filtered(scope: Scope, receive: Receive, send: Send) -> None:
        is_assistant = "/mlflow/assistant" in scope["path"]
        await (refusal if is_assistant else app)(scope, receive, send)

    return filtered


def _open(url: str) -> None:
    """Without a display, Python would start a text browser that takes over the terminal."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    if sys.platform != "linux" or any(map(os.environ.get, screens)):
        webbrowser.open(url)
