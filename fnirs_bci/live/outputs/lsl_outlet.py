"""LSL outlets from our headers."""

import logging
import time
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.streams.lsl import NetworkSettings, load_pylsl

log = logging.getLogger(__name__)


def pylsl_for_publishing(network: NetworkSettings) -> Any:
    """Load pylsl, and warn that other programs may find only one of our streams.

    Without multicast our outlets share one port, on which only one hears a usual search.
    """
    pylsl = load_pylsl(network.scope, network.peers)
    if network.scope == "machine":
        log.info(
            "Another program, such as LabRecorder, may find only one of these streams. Put the "
            "lines '[lab]' and 'KnownPeers = {127.0.0.1}' in its lsl_api.cfg (on another computer, "
            "with this one's address), or publish with --set lsl.scope=lab."
        )
    return pylsl


def open_outlet(pylsl: Any, header: StreamHeader, buffer_s: int = 360) -> Any:
    """Open an outlet. It listens on every network interface, so do so only when the user asks."""
    try:
        info = pylsl.StreamInfo(
            header.name,
            header.type,
            header.n_columns,
            header.rate_hz,
            header.format,
            header.source_id,
        )
        _copy_children(header.desc, info.desc())
        return pylsl.StreamOutlet(info, max_buffered=buffer_s)
    except RuntimeError as error:
        raise UserError(
            f"Cannot publish '{header.name}' on LSL ({error}). Give it a name, and close other "
            "streams if there are many."
        ) from None


def let_readers_catch_up(outlets: Iterable[Any]) -> None:
    """Give readers a moment, since an outlet that closes drops what it has not sent yet."""
    if any(outlet.have_consumers() for outlet in outlets):
        time.sleep(0.3)


def _copy_children(element: Element, target: Any) -> None:
    for child in element:
        if len(child):
            _copy_children(child, target.append_child(child.tag))
        else:
            target.append_child_value(child.tag, child.text or "")
