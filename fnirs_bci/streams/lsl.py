"""The only door to pylsl, so that liblsl is configured before its first call."""

import logging
import re
import threading
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, field_validator

from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings
from fnirs_bci.streams.lsl_config import LOOPBACK, Scope, configuration, lab_file

log = logging.getLogger(__name__)

# Our publisher ends its marker stream with this, so that a reader can tell the end from a fault.
END_OF_STREAM = "fnirs-bci:end"
# The source ids of what a session sends out begin with this, so that it is never read back as cues.
OUTPUT_ID = "fnirs-bci-out"

_lock = threading.Lock()
_started_with: tuple[Scope, set[str]] | None = None


class NetworkSettings(Settings):
    scope: Scope = Field(
        default="machine",
        title="Look for streams on",
        description="Where streams are discovered and announced: this computer, or the lab's "
        "network, by multicast. A lab's own lsl_api.cfg outranks this.",
    )
    peers: tuple[Annotated[str, Field(pattern=r"^[\w.:%-]+$")], ...] = Field(
        default=(),
        title="And on the computers",
        description="Names or addresses of other computers to look on, without multicast.",
    )

    @field_validator("peers", mode="before")
    @classmethod
    def _from_words(cls, peers: object) -> object:
        return re.findall(r"[^\s,\[\]]+", peers) if isinstance(peers, str) else peers


def load_pylsl(scope: Scope = "machine", peers: Sequence[str] = ()) -> Any:
    """Import and configure pylsl. liblsl reads its configuration only once in a process."""
    global _started_with
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise UserError(
            "The LSL library cannot be loaded. pylsl's wheel lacks it on Linux ARM and before "
            "glibc 2.35: install liblsl 1.17.7 or later, and set PYLSL_LIB to its path."
        ) from error
    wanted = (scope, {*peers} - {LOOPBACK})
    with _lock:
        if _started_with is None:
            if file := lab_file():
                log.info("LSL follows %s. What that sets outranks lsl.scope.", file)
            pylsl.set_config_content(configuration(scope, peers, file))
            _started_with = wanted
        elif _started_with != wanted:
            raise UserError(
                "LSL was started with another lsl.scope or lsl.peers, which apply until the "
                "program ends. Restart it."
            )
    return pylsl
