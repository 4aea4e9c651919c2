"""Reads a Python file, and the modules of its own project that it imports."""

import ast
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from workbench import InputError, read_bytes, read_text
from workbench_adapters.programs.program import MAX_BYTES, check_size


def root_of(path: Path) -> Path:
    """The folder from which the file is imported: that of its package, or else its own.

    Collections also keep methods in a plain subfolder, and what these share one folder up.
    """
    folder = root = path.absolute().parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    tree = _parsed(read_text(path, legacy=True), path)
    imported = {name.partition(".")[0] for level, name in _imports(tree) if not level}
    missing = [n for n in imported - sys.stdlib_module_names if not any(_modules((folder,), n))]
    if root == folder and any((root.parent / f"{name}.py").is_file() for name in missing):
        return root.parent
    return root


def files_of(path: Path, root: Path) -> dict[str, bytes]:
    """The file, the modules that it imports, and the data files that these name."""
    files: dict[str, bytes] = {}
    waiting = [path.absolute()]
    while waiting:
        file = waiting.pop()
        name = file.relative_to(root).as_posix()
        if name in files:
            continue
        if file.suffix.lower() == ".py":
            text = read_text(file, legacy=True)
            files[name] = text.encode()
            waiting += _named(_parsed(text, file), file, path.absolute().parent, root)
        else:
            files[name] = read_bytes(file, MAX_BYTES)
        check_size(path, files)
    return dict(sorted(files.items()))


def _parsed(text: str, file: Path) -> ast.Module:
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) else ""
        raise InputError(f"{file}{line}: {type(error).__name__}: {error.args[0]}") from error


def _imports(tree: ast.Module) -> Iterator[tuple[int, str]]:
    """Each name that may be a module, with the number of dots before it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.level, f"{node.module or ''}.{alias.name}") for alias in node.names)


def _named(tree: ast.Module, file: Path, folder: Path, root: Path) -> Iterator[Path]:
    for level, name in _imports(tree):
        bases = file.parents[level - 1 : level] if level else (folder, root)
        yield from _modules([base for base in bases if base.is_relative_to(root)], name)
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and _is_data_file(node.value, file.parent):
            yield file.parent / str(node.value)


def _modules(folders: Iterable[Path], dotted: str) -> Iterator[Path]:
    if dotted.partition(".")[0] == "workbench":  # the file may lie in a clone
        return
    for place in folders:
        for part in filter(None, dotted.split(".")):
            place = place / part
            yield from filter(Path.is_file, (place / "__init__.py", place.with_suffix(".py")))


def _is_data_file(text: object, folder: Path) -> bool:
    if not isinstance(text, str) or not text.endswith((".npy", ".npz", ".mat", ".txt", ".csv")):
        return False
    plain = len(text) < 200 and text.isprintable() and ".." not in text
    return plain and not Path(text).is_absolute() and (folder / text).is_file()
