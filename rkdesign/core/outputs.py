"""Writes a user's output file: whole or not at all, and never over a catalog entry or one of the command's inputs."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from rkdesign.core.atomic import write_atomically
from rkdesign.core.bundled import bundled_directory
from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_FILE_BYTES

_inputs: ContextVar[list[os.stat_result] | None] = ContextVar("inputs", default=None)

_ENTRY = re.compile(rb'\A\W*\{.*"format_version"\s*:', re.DOTALL)
"""An entry is known by its content, so one that is damaged, linked, or in another catalog is safe too."""


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within this block, or this decorated function, a file that has been read cannot be an output."""
    outer = _inputs.get()
    token = _inputs.set([] if outer is None else outer)
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: str | Path) -> None:
    """Record that the file is read. Whatever opens a user's file calls this."""
    if (inputs := _inputs.get()) is not None:
        with suppress(OSError, ValueError, RuntimeError):  # the reader says what is wrong with the path
            inputs.append(Path(path).expanduser().stat())


def output_path(path: str | Path, *, catalog: Path | None = None) -> Path:
    """`path`, if writing it would lose nothing. Call it before a long computation; `write_output` calls it again.

    In the user's `catalog`, a new file may not take a bundled entry's name either, which it would hide.
    """
    with _writing(path):
        path = Path(path).expanduser()
        if path.is_dir():
            raise InputError(f"{path} is a directory: give the name of a file")
        if path.is_file():
            with suppress(PermissionError), path.open("rb") as file:
                if _ENTRY.match(file.read(MAX_FILE_BYTES).replace(b"\0", b"")):  # UTF-16 has zero bytes
                    raise InputError(f"{path} is a catalog entry, and would be lost: choose another output")
            if any(os.path.samestat(path.stat(), read) for read in _inputs.get() or ()):
                raise InputError(f"{path} is an input's own file, and would be lost: choose another output")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only")
        in_catalog = catalog is not None and path.resolve().parent == catalog.resolve()
        if in_catalog and (bundled_directory("catalog") / path.name.lower()).is_file():
            raise InputError(f"{path} would hide the bundled entry {path.stem.lower()!r}: choose another output")
    return path


def write_output(path: str | Path, content: str | bytes, *, catalog: Path | None = None) -> Path:
    """Write bytes, or text as UTF-8 with line feeds. A replaced file keeps its permissions and its symlinks."""
    path = output_path(path, catalog=catalog)
    data = content.encode() if isinstance(content, str) else content
    with _writing(path):
        if path.exists() and (not path.is_file() or _is_descriptor(path)):  # a pipe or a device must not be replaced
            with path.open("ab") as stream:
                stream.write(data)
        else:
            mode = stat.S_IMODE(path.stat().st_mode) if path.exists() else None
            write_atomically(path.resolve(), data, replace=True)
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    path.chmod(mode)
    return path


def _is_descriptor(path: Path) -> bool:
    """Whether the path stands for an open stream, as /dev/stdout does even when that is redirected to a file."""
    return bool(re.fullmatch(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+", path.absolute().as_posix()))


@contextmanager
def _writing(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot write {str(path)[:200]}: {getattr(error, 'strerror', None) or error}") from None
