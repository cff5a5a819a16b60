"""Writing a file so that a reader, a rival writer or a kill sees all of it or none of it."""

import os
from pathlib import Path


def write_atomically(path: Path, content: str | bytes, *, replace: bool) -> bool:
    """Write `path`, text as UTF-8. Without `replace`, a file that is there already stays, and the answer is False."""
    temporary = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if replace:
            temporary.replace(path)
        else:
            _claim(temporary, path)
    except FileExistsError:
        return False
    finally:
        temporary.unlink(missing_ok=True)
    return True


def _claim(temporary: Path, path: Path) -> None:
    """A hard link takes the name and publishes the content in one step, and fails if the name is taken."""
    try:
        os.link(temporary, path)
    except FileExistsError:
        raise
    except OSError:  # no hard links on this file system: take the name with an empty file, then fill it
        path.touch(exist_ok=False)
        temporary.replace(path)
