"""Writing files so that nothing is lost."""

import uuid
from pathlib import Path

from workbench.contracts.errors import InputError


def replace_file(path: Path, text: str) -> None:
    """Write a whole file or none of it: a crash or a full disk leaves the old one as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_text(text, encoding="utf-8", newline="")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write a file that the user asked for, or raise `InputError` with the reason."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_text(text, encoding="utf-8")  # a pipe or a device must not be replaced
        else:
            replace_file(target.resolve(), text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
