"""Sends a session's cues, feedback and decisions out on LSL, for other programs to use."""

import math

from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.live.outputs.lsl_outlet import (
    let_readers_catch_up,
    open_outlet,
    pylsl_for_publishing,
)
from fnirs_bci.live.outputs.notices import Cued, Decided, FedBack, Notices
from fnirs_bci.store import events as ev
from fnirs_bci.store.event_json import event_to_json
from fnirs_bci.streams.lsl import OUTPUT_ID, NetworkSettings

_STREAMS = {
    "cues": ("Markers", "string"),
    "decisions": ("Markers", "string"),
    "events": ("Events", "string"),
    "feedback": ("Feedback", "double64"),
}


class LslOutput:
    """A listener that publishes events. Each stream has one channel and no regular rate."""

    def __init__(self, name: str, network: NetworkSettings) -> None:
        self._pylsl = pylsl_for_publishing(network)
        self._notices = Notices()
        self._outlets = {
            part: open_outlet(
                self._pylsl,
                StreamHeader(f"{name} {part}", kind, 1, 0.0, form, f"{OUTPUT_ID}/{name}/{part}"),
            )
            for part, (kind, form) in _STREAMS.items()
        }

    def __call__(self, event: ev.Event) -> None:
        now_s = self._pylsl.local_clock()

        def send(part: str, value: object) -> None:
            self._outlets[part].push_sample([value], now_s)

        if not isinstance(event, ev.LevelShown):
            send("events", event_to_json(event))
        match self._notices.of(event):
            case FedBack(level):
                send("feedback", math.nan if level is None else level)
            case Cued(label):
                send("cues", label or "trial")
            case Decided(words):
                send("decisions", words)

    def close(self) -> None:
        let_readers_catch_up(self._outlets.values())
        self._outlets.clear()
