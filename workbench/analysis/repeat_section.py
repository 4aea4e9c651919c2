"""The folder `repeat/` of a report: the suite, the user's own files, and the command to run."""

import dataclasses
import json
import math
import os
import posixpath
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from workbench.analysis.comparison import SuiteComparison
from workbench.analysis.frames import runs_frame
from workbench.analysis.page import Link, Part, Section, Text, file_stem, to_csv
from workbench.files.formatting import command_line, listed
from workbench.running.own_files import LARGEST_FILE, OwnFiles


def repeat_section(suite: SuiteComparison, own: OwnFiles) -> Section:
    manifest = suite.manifest
    record: dict[str, Any] = dataclasses.asdict(manifest)
    record["seeds"] = list(range(1, manifest.runs + 1))
    words = "the seeds, the versions, and each pair's parameters, settings and budget."
    runs = runs_frame(suite.stored.results).astype(object)
    parts = [
        *_suite_and_files(suite, own),
        Link("repeat/study.json", words, json.dumps(record, indent=1)),
        Link("runs.csv", "every run.", to_csv(list(runs), runs.to_numpy().tolist())),
        *_for_iohanalyzer(suite),
    ]
    return Section("Repeat the study", parts)


def _for_iohanalyzer(suite: SuiteComparison) -> Iterator[Link]:
    """Each run's best value so far. As in COCO, that of a benchmark function is its error."""
    rows = [
        [int(count), float(value), one.label, sample.label, one.facts.dimension, curve.run.seed]
        for one in suite.comparisons
        for sample in one.samples
        for curve in sample.curves
        for count, score in zip(curve.evaluations, curve.scores, strict=True)
        if math.isfinite(value := one.distance.of(score) if one.by_error else one.goal.sign * score)
    ]
    if rows:
        header = ["evaluations", "raw_y", "function", "algorithm", "dimension", "run"]
        words = "the curves, for IOHanalyzer's upload of a custom CSV file."
        yield Link("iohanalyzer.csv", words, to_csv(header, rows))


def _suite_and_files(suite: SuiteComparison, own: OwnFiles) -> Iterator[Part]:
    """The copies keep their places relative to the suite, so that its paths still hold."""
    manifest = suite.manifest
    contents = {path: own.content(path) for path in own.files}
    copied = {path: content for path, content in contents.items() if content is not None}
    root = Path(os.path.commonpath([own.folder, *(path.parent for path in copied)]))
    copy = own.folder / f"{file_stem(manifest.name)}.toml"
    while copy in copied:  # a system file may have the suite's name
        copy = copy.with_stem(f"{copy.stem}-suite")
    if root / "study.json" in copied:
        root = root.parent

    def place(path: Path) -> str:
        return f"repeat/{path.relative_to(root).as_posix()}"

    if manifest.text:
        start = posixpath.dirname(place(copy)) if own.opens_data else "."
        plugins = (posixpath.relpath(place(path), start) for path in own.plugins if path in copied)
        options = [("runs", manifest.runs), *manifest.overrides.items()]
        options += [("plugin", path) for path in plugins]
        flags = (word for name, value in options for word in (f"--{name}", value))
        command = command_line("run", posixpath.relpath(place(copy), start), *flags)
        yield Text("In the folder of this report, this command computes all runs again:")
        yield Text(f"cd {shlex.quote(start)} && " * own.opens_data + command, "code")
        yield Link(place(copy), "the suite.", _with_relative_paths(manifest.text, own, [*copied]))
    yield from (Link(place(path), "a copy of your file.", data) for path, data in copied.items())
    if absent := [path.name for path in own.files if path not in copied]:
        limit = f"{LARGEST_FILE // 2**20} MB"
        yield Text(f"Not copied, since gone, on another drive or over {limit}: {listed(absent)}.")


def _with_relative_paths(text: str, own: OwnFiles, copied: list[Path]) -> str:
    """An absolute path would lead back to the original, which a reader of the report lacks."""
    for path in copied:
        relative = Path(os.path.relpath(path, own.folder)).as_posix()
        for spelling in (str(path), path.as_posix()):
            for quoted in (json.dumps(spelling, ensure_ascii=False), f"'{spelling}'"):
                text = text.replace(quoted, json.dumps(relative, ensure_ascii=False))
    return text
