"""A recording, played as if it were happening. Its events are the cues."""

from collections import deque

import numpy as np

from fnirs_bci.files.read import read_eeg, read_recording
from fnirs_bci.streams.source import Feed, Source, SourceRequest


class FileSource(Source):
    live = False
    is_recording = True

    def __init__(self, request: SourceRequest) -> None:
        recording = (read_eeg if request.eeg else read_recording)(request.address, request.input)
        self.info = recording.info
        self.companions = tuple(companion.info for companion in recording.companions)
        self.event_counts = recording.event_counts
        self.brings_cues = bool(recording.markers)
        self._markers = deque(recording.markers)
        self._streams = [stream.samples for stream in (recording, *recording.companions)]
        # A sample that is stamped out of order comes out with the one before it.
        self._due_s = [np.maximum.accumulate(samples.times_s) for samples in self._streams]
        self._n_pushed = [0] * len(self._streams)
        self.duration_s = float(self._due_s[0][-1] - self._due_s[0][0])

    def start(self) -> float:
        return float(self._due_s[0][0])

    def poll(self, now_s: float, feed: Feed) -> None:
        if now_s >= self._due_s[0][-1]:
            now_s, self.finished = np.inf, True
        while self._markers and self._markers[0].time_s <= now_s:
            feed.mark(self._markers.popleft())
        for stream, samples in enumerate(self._streams):
            n_due = int(np.searchsorted(self._due_s[stream], now_s, side="right"))
            feed.push(samples[self._n_pushed[stream] : n_due], stream)
            self._n_pushed[stream] = n_due

    def close(self) -> None:
        self._streams = []  # the session is about to be read back, and needs the room
