"""A session's folder."""

import itertools
import os
import platform
import re
import shutil
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import tomli_w
from filelock import FileLock, Timeout

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import cannot_write, replacing
from fnirs_bci.streams.info import StreamInfo

CONFIG_FILE = "config.toml"
MODELS_FOLDER = "models"  # beside the sessions: those trained on several
REPORT_FILE = "report.html"
ANSWERS_FILE = "answers.html"  # the page for the family
REFITTED_MODEL_FILE = "model-refitted.json"
_RUNNING_FILE = ".running"
_SPARE_MB, _USUAL_SESSION_S = 10, 3600


def folder_name(subject: str, date: str, paradigm: str) -> str:
    """Name a session's folder. The `date` is taken as it is, so that it may be a pattern."""
    subject, paradigm = (re.sub(r"[^\w-]+", "-", p)[:40].strip("-") for p in (subject, paradigm))
    return "_".join(filter(None, (subject, date, paradigm)))


def require_space(parent: Path, streams: Sequence[StreamInfo], duration_s: float | None) -> None:
    """Allow for the recording, its spare copy, its SNIRF file, and a session that runs over."""
    bytes_per_s = sum(info.rate_hz * (8 * len(info.columns) + 25) for info in streams)
    needed_mb = _SPARE_MB + 4 * bytes_per_s * (duration_s or _USUAL_SESSION_S) / 1e6
    existing = next(folder for folder in (parent, *parent.parents) if os.path.isdir(folder))  # noqa: PTH112 - which never raises
    if (free_mb := shutil.disk_usage(existing).free / 1e6) < needed_mb:
        raise UserError(
            f"The disk of {parent} has {free_mb:.0f} MB free, and this session may need "
            f"{needed_mb:.0f}. Free some space, or save it elsewhere."
        )


def create_folder(parent: Path, subject: str, paradigm: str, started: datetime) -> Path:
    return new_folder(parent, folder_name(subject, f"{started:%Y-%m-%d_%H%M%S}", paradigm))


def new_folder(parent: Path, stem: str) -> Path:
    """Make a folder in `parent`, with a number after its name if that is taken."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for attempt in itertools.count(1):
            folder = parent / (stem if attempt == 1 else f"{stem}_{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise cannot_write(parent, error) from None
    return folder


@contextmanager
def marked_as_running(folder: Path) -> Iterator[None]:
    """Mark a folder as in use by a lock, which the system releases if the process is killed."""
    lock = FileLock(folder / _RUNNING_FILE, thread_local=False)
    with suppress(OSError, NotImplementedError):  # a disk without locks can still record
        lock.acquire(timeout=1)
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            (folder / _RUNNING_FILE).unlink()


def is_running(folder: Path) -> bool:
    try:
        if (folder / _RUNNING_FILE).exists():
            with FileLock(folder / _RUNNING_FILE, timeout=0.1):
                pass
    except (OSError, NotImplementedError) as error:
        return isinstance(error, Timeout)
    return False


def write_config(path: Path, tables: Mapping[str, object], facts: Mapping[str, object]) -> None:
    """Write the resolved configuration, with this session's `facts` and the versions in use."""
    versions = {name: version(name) for name in ("fnirs-bci", "numpy", "scipy", "scikit-learn")}
    session = {**facts, "versions": {**versions, "python": platform.python_version()}}
    with replacing(path) as draft:
        text = tomli_w.dumps({**tables, "session": session})
        draft.write_text(text, encoding="utf-8", errors="replace")


def name_task(path: Path, task: str) -> None:
    """Write into a session's configuration the mental task that the session has found."""
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    write_config(path, tables, tables["session"] | {"task": task})
