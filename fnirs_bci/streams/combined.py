"""Two sources as one, on the first one's time base."""

from collections.abc import Sequence
from dataclasses import replace

from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.source import Feed, Source


class Combined(Source):
    """Two sources as one; the second's main stream is the last companion. It closes neither."""

    def __init__(self, first: Source, second: Source) -> None:
        self._first, self._second = first, second
        self.info, self.subject, self.device_id = first.info, first.subject, first.device_id
        self.companions = (*first.companions, second.info)
        self.live = first.live or second.live
        self.is_recording = first.is_recording or second.is_recording
        self._lead_s = 0.0  # of the second's clock

    def start(self) -> float:
        now_s = self._first.start()
        self._lead_s = self._second.start() - now_s
        return now_s

    def poll(self, now_s: float, feed: Feed) -> None:
        self._first.poll(now_s, feed)
        self._second.poll(now_s + self._lead_s, _Shifted(feed, len(self.companions), self._lead_s))
        self.finished = self._first.finished or self._second.finished
        self.awaits_confirmation = (
            self._first.awaits_confirmation or self._second.awaits_confirmation
        )

    def confirm_device(self) -> None:
        self._first.confirm_device()
        self._second.confirm_device()

    def take_markers(self) -> Sequence[tuple[str, Marker]]:
        """Return both sources' markers; only the first's if, as on LSL, both hear the same."""
        first, second = self._first.take_markers(), self._second.take_markers()
        if type(self._first) is type(self._second):
            return first
        return [*first, *((name, replace(m, time_s=m.time_s - self._lead_s)) for name, m in second)]

    def watch(self, time_s: float, scene: object) -> None:
        self._first.watch(time_s, scene)
        self._second.watch(time_s + self._lead_s, scene)


class _Shifted:
    def __init__(self, feed: Feed, stream: int, lead_s: float) -> None:
        self._feed, self._stream, self._lead_s = feed, stream, lead_s

    def push(self, chunk: Chunk, stream: int = 0) -> None:
        if stream == 0:
            self._feed.push(Chunk(chunk.times_s - self._lead_s, chunk.values), self._stream)

    def mark(self, marker: Marker) -> None:
        """Ignore the second source's markers, since the protocol gives the cues."""

    def warn(self, message: str) -> None:
        self._feed.warn(message)
