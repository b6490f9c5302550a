"""Writing a file without ever leaving half of one."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fnirs_bci.errors import UserError

_N_TRIES = 10


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only once it is whole."""
    draft = path.parent / f".{os.getpid()}-{path.name}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        _put_in_place(draft, path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _put_in_place(draft: Path, path: Path) -> None:
    """Rename the draft, retrying: Windows refuses while a virus scanner has either file open."""
    for _ in range(_N_TRIES):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.1)
    raise UserError(
        f"Cannot replace {path}: it is open in another program, such as Excel, or is read-only. "
        "Close it, and do this again."
    )


def flush_to_disk(descriptor: int) -> None:
    """Flush a file to the disk itself. On macOS, fsync leaves it in the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # a network drive cannot
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def reason_of(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)


def cannot_write(path: Path, error: OSError) -> UserError:
    reason = reason_of(error)
    return UserError(f"Cannot write {path}: {reason}. Choose a writable place with free space.")
