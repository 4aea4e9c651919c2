"""Reads a Python file, and the modules of its own project that it imports."""

import ast
from collections.abc import Iterator
from pathlib import Path

from workbench import InputError, read_bytes, read_text
from workbench_adapters.programs.program import MAX_BYTES, check_size


def root_of(path: Path) -> Path:
    """The folder from which the file's package is imported, or else its own folder."""
    root = path.absolute().parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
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
            waiting += _named(_parsed(text, file), file, (path.absolute().parent, root))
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


def _named(tree: ast.Module, file: Path, folders: tuple[Path, Path]) -> Iterator[Path]:
    root = folders[1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _modules(folders, alias.name)
        elif isinstance(node, ast.ImportFrom):
            bases = file.parents[node.level - 1 : node.level] if node.level else folders
            inside = tuple(base for base in bases if base.is_relative_to(root))
            for alias in node.names:
                yield from _modules(inside, f"{node.module or ''}.{alias.name}")
        elif isinstance(node, ast.Constant) and _is_data_file(node.value, file.parent):
            yield file.parent / str(node.value)


def _modules(folders: tuple[Path, ...], dotted: str) -> Iterator[Path]:
    for place in folders:
        for part in filter(None, dotted.split(".")):
            place = place / part
            yield from filter(Path.is_file, (place / "__init__.py", place.with_suffix(".py")))


def _is_data_file(text: object, folder: Path) -> bool:
    if not isinstance(text, str) or not text.endswith((".npy", ".npz", ".mat", ".txt", ".csv")):
        return False
    plain = len(text) < 200 and text.isprintable() and ".." not in text
    return plain and not Path(text).is_absolute() and (folder / text).is_file()
