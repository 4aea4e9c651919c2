"""Describes the public surface of the installed version, and records that of a release.

The files in `release/` were written by release 0.1.0, with its own Python, in an empty folder:

    python tests/released.py

Do not record them again with a later version: they are what its users already have.
"""

import contextlib
import importlib
import inspect
import io
import json
import math
import os
import re
import shlex
import shutil
import tarfile
from datetime import datetime, timedelta
from importlib.metadata import entry_points
from pathlib import Path

HOME = Path(__file__).resolve().with_name("release")
PACKAGES = ("workbench", "workbench_algorithms", "workbench_dispatch", "workbench_microgrids")
TUNE = "tune drift ed3 --plugin drift.py --trials 3 --seeds 2 --budget 100 --validation-runs 2"
STORED = ("bound plant.toml", "run duel.toml --jobs 1", "run fronts.toml --jobs 1")
STORED += (f"{TUNE} --jobs 1",)
WITH_JSON = (
    *STORED,
    *("list algorithms", "list problems", "list suites", "new algorithm mine"),
    "solve ed3 --algorithm drift --plugin drift.py --budget 100 --no-track",
    "front eed6 --algorithm mode --param population=10 --budget 60 --no-track --out front",
    "report fronts.toml",
    "check drift --plugin drift.py",
    "verify ed3 short.csv",
    "audit claims.csv",
    "yardsticks ed3 --seconds 5",
    "import units.csv --demand 300",
    "microgrids compare mmg6-5",
    "microgrids igdt mmg6-4 --tolerance 0.1 --seconds 0.2",
    "microgrids forecast history.csv --held-out 1",
)


def command(line):
    """The exit status and the output of `workbench LINE`."""
    (script,) = entry_points(group="console_scripts", name="workbench")
    out = io.StringIO()
    with contextlib.redirect_stdout(out):
        try:
            script.load()(shlex.split(line))
        except SystemExit as stop:
            return stop.code or 0, out.getvalue()
    return 0, out.getvalue()


def copy_project(folder):
    shutil.copytree(HOME / "project", folder, dirs_exist_ok=True)
    rows = ["time,load,wind_speed,irradiance"]
    for hour in range(24 * 22):
        sun = max(0, 800 * math.sin((hour % 24 - 6) * math.pi / 12))
        time = datetime(2024, 4, 1) + timedelta(hours=hour)
        rows.append(f"{time},{300 + hour % 24},{4 + hour % 7},{sun * (0.6 + hour % 5 / 20):.0f}")
    Path(folder, "history.csv").write_text("\n".join(rows), encoding="utf-8")


def arguments(thing):
    """Those that may be given by position, those that may be named, and the required ones."""
    try:
        listed = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    listed = [one for one in listed if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    return {
        "positional": " ".join(one.name for one in listed if one.kind != one.KEYWORD_ONLY),
        "named": " ".join(one.name for one in listed if one.kind != one.POSITIONAL_ONLY),
        "required": " ".join(one.name for one in listed if one.default is one.empty),
    }


def members(cls):
    """The public attributes and fields of a class, with the arguments of its methods."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("workbench")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    found = {name: getattr(cls, name, None) for name in sorted(names) if name[0] != "_"}
    return {name: arguments(one) if inspect.isroutine(one) else None for name, one in found.items()}


def public_names():
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in getattr(package, "__all__", ()):
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(thing) and thing.__module__.startswith("workbench")
            found[path] = arguments(thing) if is_class or inspect.isfunction(thing) else None
            if is_class:
                found |= {f"{path}.{member}": one for member, one in members(thing).items()}
    return found


def flags(words=""):
    """Each command with its flags. One that takes a value ends in `=1`."""
    text = command(f"{words} --help")[1]
    options, _, commands = text.partition("Options:")[2].partition("Commands:")
    found = {words: []}
    for entry in re.findall(r"^  (-\S+(?: \S+)*)", options, re.MULTILINE):
        names = re.findall(r"(?<![\w-])--?[a-z][\w-]*", entry)
        takes_value = not entry.split()[-1].startswith("-")
        found[words] += [f"{name}=1" if takes_value else name for name in names if name != "--help"]
    for name in re.findall(r"^  ([a-z-]+)", commands, re.MULTILINE):
        found |= flags(f"{words} {name}".strip())
    return found


def keys(document, path=""):
    """The path of every key, such as `.runs[].cost`."""
    if isinstance(document, list):
        return {key for item in document for key in keys(item, f"{path}[]")}
    if not isinstance(document, dict) or path == ".importance":  # its keys depend on the trials
        return set()
    inner = (keys(value, f"{path}.{key}") for key, value in document.items())
    return {f"{path}.{key}" for key in document}.union(*inner)


def built_in():
    listed = {
        kind: command(f"list {kind} --json")[1] for kind in ("algorithms", "problems", "suites")
    }
    return {kind: [row["name"] for row in rows(text)] for kind, text in listed.items()}


def rows(text):
    document = json.loads(text)
    return document if isinstance(document, list) else next(iter(document.values()))


def _without_owner(entry):
    entry.uname = entry.gname = ""
    return entry


def record():
    import workbench

    copy_project(Path())
    printed = {line: json.loads(command(f"{line} --json")[1]) for line in WITH_JSON}
    names = built_in()
    frames = workbench.results("duel.toml")
    surface = {
        "names": public_names(),
        "flags": {words: " ".join(listed) for words, listed in flags().items()},
        "keys": {line: " ".join(sorted(keys(document))) for line, document in printed.items()},
        "columns": {name: list(getattr(frames, name)) for name in ("runs", "curves")},
        "parameters": {n: list(workbench.get_algorithm(n).params) for n in names["algorithms"]},
        "built in": {kind: names[kind] for kind in ("problems", "suites")},
        "printed": {line: printed[line] for line in STORED},
    }
    parts = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in surface.items()
    )
    (HOME / "surface.json").write_text("{" + ",\n".join(parts) + "}\n", encoding="utf-8")
    with tarfile.open(HOME / "store.tar.xz", "w:xz") as archive:
        archive.add("workbench-store", filter=_without_owner)


if __name__ == "__main__":
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    record()
