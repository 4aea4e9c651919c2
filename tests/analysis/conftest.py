import io
import shutil
from pathlib import Path

import pytest
import tomli_w
from PIL import Image

import workbench
from workbench.analysis import publishing

ARCHERY = Path(__file__).with_name("archery.py")
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def practice(tmp_path_factory):
    """A store with the usual archers' runs, which spares most tests a database and a worker."""
    store = tmp_path_factory.mktemp("practice")
    archers = [{"name": "archer", "label": str(m), "params": {"miss": m}} for m in (0.1, 0.2, 0.3)]
    suite = workbench.Suite(problems=["slope", "cliff"], algorithms=archers, budget=20, runs=5)
    workbench.run(suite, store=store, plugins=[ARCHERY], jobs=1)
    return store


@pytest.fixture
def tournament(tmp_path, monkeypatch, practice):
    """Writes study.toml, for archers given as label and parameters, and runs it."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ARCHERY, "archery.py")

    def write(archers, run=True, **keys):
        entries = [{"name": "archer", "label": k, "params": v} for k, v in archers.items()]
        usual = {"problems": ["slope"], "algorithms": entries, "budget": 20, "runs": 5}
        Path("study.toml").write_text(tomli_w.dumps({"plugins": ["archery.py"], **usual, **keys}))
        if run and not Path("workbench-store").exists():
            shutil.copytree(practice, "workbench-store")
        return workbench.run("study.toml", jobs=1) if run else None

    return write


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a report's time, so tests of its words do without."""
    dot = io.BytesIO()
    Image.new("L", (1, 1)).save(dot, "png")
    monkeypatch.setattr(publishing, "render", lambda draw: (dot.getvalue(), b""))


@pytest.fixture
def page():
    """A tab in headless Chromium. It fails the test if it asks for anything from elsewhere."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not browser:
        pytest.skip("chromium is not on PATH")
    outside = []

    def is_outside(url):
        return not url.startswith(("file:", "data:", "blob:", "http://127.0.0.1:"))

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=browser, args=OFFLINE)
        tab = chromium.new_page(viewport={"width": 1500, "height": 1000})
        tab.set_default_timeout(180_000)
        tab.route(is_outside, refuse)
        yield tab
        chromium.close()
    assert outside == []
