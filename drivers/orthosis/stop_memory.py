"""Remembers a wired stop on this computer, since opening the port resets the board."""

import logging
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from platformdirs import user_state_path

log = logging.getLogger(__name__)


class StopMemory:
    """A port's unreleased stop, kept as a file. The virtual orthosis has no port, so no file."""

    def __init__(self, port: str) -> None:
        self._path: Path | None = None
        if port:
            device = str(Path(port).resolve()) if Path(port).is_symlink() else port
            self._path = user_state_path("fnirs-bci") / f"stopped-{quote(device.upper(), safe='')}"
        self.is_held = self._path is not None and self._path.exists()

    def hold(self) -> None:
        if not self.is_held and self._path is not None:
            self.is_held = True
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.touch()
            except OSError as error:
                log.warning("This computer cannot remember the wired stop: %s.", error)

    def release(self) -> None:
        if self.is_held and self._path is not None:
            self.is_held = False
            with suppress(OSError):  # then the next session asks for a release again
                self._path.unlink()
