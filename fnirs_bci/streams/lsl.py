"""The only door to pylsl, so that liblsl is configured before its first call.

Left alone, or given a configuration that it cannot read, liblsl multicasts to the whole network.
"""

import threading
from typing import Any, Literal

from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings

Scope = Literal["machine", "lab"]

# Our publisher ends its marker stream with this, so that a reader can tell the end from a fault.
END_OF_STREAM = "fnirs-bci:end"
# The source ids of what a session sends out begin with this, so that it is never read back as cues.
OUTPUT_ID = "fnirs-bci-out"

_THIS_MACHINE = """\
[ports]
IPv6 = disable

[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0

[lab]
KnownPeers = {127.0.0.1}
"""
_THE_LAB = """\
[multicast]
ResolveScope = site
"""
_QUIET = """
[log]
level = -2
"""

_lock = threading.Lock()
_scope: Scope | None = None


class NetworkSettings(Settings):
    scope: Scope = Field(
        default="machine",
        title="Look for streams on",
        description="Where streams are discovered and announced: this computer, or the lab's "
        "network.",
    )


def configuration(scope: Scope) -> str:
    """The text of liblsl's `lsl_api.cfg` for a scope."""
    return (_THIS_MACHINE if scope == "machine" else _THE_LAB) + _QUIET


def load_pylsl(scope: Scope = "machine") -> Any:
    """The pylsl module, configured. liblsl reads its configuration once in a process."""
    global _scope
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise UserError(
            "The LSL library cannot be loaded. pylsl's wheel lacks it on Linux ARM and before "
            "glibc 2.35: install liblsl 1.17.7 or later, and set PYLSL_LIB to its path."
        ) from error
    with _lock:
        if _scope is None:
            pylsl.set_config_content(configuration(scope))
            _scope = scope
        elif _scope != scope:
            raise UserError(
                f"LSL was started with the scope '{_scope}', which applies until the program ends. "
                f"Restart it to use '{scope}'."
            )
    return pylsl
