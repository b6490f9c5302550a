"""The folder of a running session. If it fails, the session carries on in another place."""

import os
import shutil
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from platformdirs import user_state_path

from fnirs_bci.errors import UserError
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.output import flush_to_disk, reason_of
from fnirs_bci.store.folder import marked_as_running, new_folder

RESCUE_FOLDER = "fnirs-bci-rescued"
_BLOCK_BYTES = 1 << 20


class CannotRecord(OSError):
    """No place takes the recording any more. The message says what was kept, and where."""


@dataclass(frozen=True)
class Rescue:
    """The session has been copied to `folder`, and `words` tell the experimenter so."""

    folder: Path
    words: str


class LiveFolder:
    """Holds a spare copy of all that it is given, since a disk that is pulled cannot be read.

    The recording is not buffered, so it survives the death of the process. Any thread may call.
    """

    def __init__(self, path: Path) -> None:
        self.path = self._intended = path
        self.rescues: deque[Rescue] = deque()
        self._lock = threading.RLock()
        self._small_files: dict[str, bytes] = {}
        self._n_bytes = 0  # of the recording's whole chunks
        self._refuges = rescue_places()
        self._failure: CannotRecord | None = None
        self._open_files = ExitStack()
        self._file = self._occupy(path, self._open_files)
        self._spare = _open_spare()

    @property
    def was_rescued(self) -> bool:
        return self.path != self._intended

    def append(self, content: bytes) -> None:
        """Add to the recording."""
        with self._lock:
            if self._failure is not None:
                raise self._failure
            try:
                _write_all(self._file, content)
            except OSError as error:
                self._rescue(_unwritable(error), content)
            self._n_bytes += len(content)
            if self._spare is not None:
                try:
                    self._spare.write(content)
                except OSError:
                    self._drop_spare()

    def sync(self) -> None:
        """Put the recording on the disk itself, and see that its folder is still there."""
        file = self._file
        try:
            flush_to_disk(file.fileno())  # without the lock, since this may take long
        except OSError as error:
            with self._lock:
                if file is self._file:
                    self._rescue(_unwritable(error))
        self.check()

    def save(self, name: str, write: Callable[[Path], None]) -> None:
        """Have one of the session's small files written, by a function that takes its path."""
        with self._lock:
            self.check()  # or writing would make a new, empty folder in the place of a lost one
            write(self.path / name)
            with suppress(OSError):  # it has gone this very moment, which the next check finds
                self._small_files[name] = (self.path / name).read_bytes()

    def check(self) -> None:
        """Move to another place if the folder has gone, or has become read-only."""
        with self._lock:
            if self._failure is not None:
                raise self._failure
            if not self._is_in_place():
                self._rescue("or its recording was deleted or moved, or its disk has gone")
            elif not os.access(self.path, os.W_OK):
                self._rescue("has become read-only")

    def close(self) -> None:
        self._drop_spare()
        with suppress(OSError):
            self._open_files.close()

    def _is_in_place(self) -> bool:
        try:
            there = (self.path / RECORDING_FILE).stat()
            return os.path.samestat(there, os.fstat(self._file.fileno()))
        except OSError:
            return False

    def _rescue(self, fault: str, unwritten: bytes = b"") -> None:
        failed = f"The session's folder {self.path} {fault}."
        for parent in self._refuges:
            with suppress(OSError, UserError):
                self._move_to(new_folder(parent, self._intended.name), unwritten)
                words = (
                    f"{failed} The whole session, from its start, was moved to {self.path} "
                    "instead. Fetch it once it has ended. Any copy in the old place is incomplete."
                )
                self.rescues.append(Rescue(self.path, words))
                return
        kept = (
            "What was recorded until then is kept there. Choose a writable place with free space."
            if self._is_in_place()
            else "Unless that folder can be found again, the recording is lost."
        )
        self._failure = CannotRecord(f"{failed} No other place could take the session. {kept}")
        raise self._failure

    def _move_to(self, path: Path, unwritten: bytes) -> None:
        with ExitStack() as attempt:
            attempt.push(lambda failed, *_: _remove(path) if failed else None)
            file = self._occupy(path, attempt)
            for block in self._recorded():
                _write_all(file, block)
            _write_all(file, unwritten)
            for name, content in self._small_files.items():
                (path / name).write_bytes(content)
            flush_to_disk(file.fileno())
            opened = attempt.pop_all()
        self._open_files.callback(opened.close)
        self.path, self._file = path, file

    def _recorded(self) -> Iterator[bytes]:
        """Read the spare copy or, without one, the open file, which outlives its deletion."""
        if self._spare is not None:
            try:
                self._spare.flush()
            except OSError:
                self._drop_spare()
        source, n_left = self._spare or self._file, self._n_bytes
        source.seek(0)
        try:
            while n_left:
                if not (block := source.read(min(n_left, _BLOCK_BYTES))):
                    raise OSError("the recording has been cut short")
                n_left -= len(block)
                yield block
        finally:
            source.seek(0, os.SEEK_END)

    def _drop_spare(self) -> None:
        if self._spare is not None:
            with suppress(OSError):
                self._spare.close()
        self._spare = None

    @staticmethod
    def _occupy(path: Path, resources: ExitStack) -> IO[bytes]:
        resources.enter_context(marked_as_running(path))
        return resources.enter_context((path / RECORDING_FILE).open("x+b", buffering=0))


def rescue_places() -> Iterator[Path]:
    """Yield the folders in which a session is saved if its own fails, the best first."""
    with suppress(RuntimeError):  # an account may have no home
        yield Path.home() / RESCUE_FOLDER
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), RESCUE_FOLDER)


def _open_spare() -> IO[bytes] | None:
    """Open the spare copy as a nameless file, which the system removes however the process ends."""
    try:
        return tempfile.TemporaryFile(dir=user_state_path("fnirs-bci", ensure_exists=True))
    except (OSError, RuntimeError):
        return None


def _write_all(file: IO[bytes], content: bytes) -> None:
    unwritten = memoryview(content)
    while unwritten:
        unwritten = unwritten[file.write(unwritten) :]


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.parent.rmdir()  # if no other session has been rescued there


def _unwritable(error: OSError) -> str:
    return f"cannot be written: {reason_of(error)}"
