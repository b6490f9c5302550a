"""Sends a session's cues, feedback and decisions out on LSL, for other programs to use."""

from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.live.outputs.lsl_outlet import (
    let_readers_catch_up,
    open_outlet,
    pylsl_for_publishing,
)
from fnirs_bci.store.events import Event
from fnirs_bci.streams.lsl import OUTPUT_ID, NetworkSettings
from fnirs_bci.streams.scan_cues import OFFER

_STREAMS = {
    "cues": ("Markers", "string"),
    "decisions": ("Markers", "string"),
    "events": ("Events", "string"),
    "feedback": ("Feedback", "double64"),
}


class LslOutput:
    """A listener. Each stream has one channel and no regular rate."""

    def __init__(self, name: str, network: NetworkSettings) -> None:
        self._pylsl = pylsl_for_publishing(network)
        self._outlets = {
            part: open_outlet(
                self._pylsl,
                StreamHeader(f"{name} {part}", kind, 1, 0.0, form, f"{OUTPUT_ID}/{name}/{part}"),
            )
            for part, (kind, form) in _STREAMS.items()
        }

    def __call__(self, event: Event) -> None:
        now_s, data = self._pylsl.local_clock(), event.data
        if event.kind == "feedback":
            self._outlets["feedback"].push_sample(
                [float("nan") if data["shown"] is None else data["shown"]], now_s
            )
            return
        self._outlets["events"].push_sample([event.to_json()], now_s)
        if event.kind == "trial":
            cue = f"{OFFER}:{data['option']}" if "option" in data else data["label"] or "trial"
            self._outlets["cues"].push_sample([cue], now_s)
        elif event.kind in ("switch", "command"):
            self._outlets["decisions"].push_sample([data["words"]], now_s)
        elif (event.kind == "decision" and "option" not in data) or data.get("final"):
            self._outlets["decisions"].push_sample([data["withheld"] or data["answer"]], now_s)

    def close(self) -> None:
        let_readers_catch_up(self._outlets.values())
        self._outlets.clear()
