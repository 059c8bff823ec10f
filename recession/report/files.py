"""Output files, which are written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from recession.errors import InputError


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, before any work is spent on its contents."""
    name, folder = os.fspath(path), os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path) or not os.path.basename(name):
        raise InputError(f"{name!r} names a folder. Give the name of a file to write.")
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise InputError(f"There is no folder {folder!r} to write {name!r} in. Create it first.")


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the target and then rename, so that a failure leaves any old file as it was."""
    check_target(path)
    content = text.encode("utf-8", "backslashreplace")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(content)  # A pipe or a device must not be replaced.
        else:
            _replace(Path(path).resolve(), content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot write {os.fspath(path)!r}: {error.strerror or error}. Choose another place."
        ) from error


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".recession-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
