"""A whole recording in memory."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.timing import measured_rate_hz

REST = "rest"


@dataclass(frozen=True, eq=False)
class Recording:
    """Raw fNIRS samples, their events in time order, and whatever was recorded beside them.

    `samples.times_s` is (samples,), and `samples.values` is (samples, columns), as recorded.
    """

    info: StreamInfo
    samples: Chunk
    markers: tuple[Marker, ...] = ()
    companions: tuple["Recording", ...] = ()
    events_from: str = ""  # the stream or column that was asked for, if its reader found it
    marked_bad: tuple[str, ...] = ()  # the pairs whose samples have been made invalid for that
    started: datetime | None = None

    def __repr__(self) -> str:
        n_samples, n_columns = self.samples.values.shape
        return (
            f"<Recording of {self.info.kind}{' (simulated)' if self.info.simulated else ''}: "
            f"{n_samples} samples at {self.mean_rate_hz:.4g} Hz, {n_columns} columns, "
            f"{len(self.info.montage.pairs)} pairs, events {self.event_counts}>"
        )

    @property
    def mean_rate_hz(self) -> float:
        """The rate by all timestamps. A live `info.rate_hz` rests on only the first seconds."""
        return measured_rate_hz(self.samples.times_s) or self.info.rate_hz

    @property
    def event_counts(self) -> dict[str, int]:
        return dict(
            sorted(Counter(marker.label for marker in self.markers if marker.label).items())
        )

    def to_mne(self) -> Any:
        """Return the recording as an `mne.io.Raw`, with its events as annotations.

        It has the optical channels, or the EEG, with the optodes' positions in metres. Light keeps
        its unit, and haemoglobin is in mol/L. Time starts at 0, and a gap is filled with NaN.
        """
        from fnirs_bci.streams.mne_raw import as_raw

        return as_raw(self)

    def describe(self) -> dict[str, Any]:
        """Return the facts that `fnirs-bci info` reports."""
        montage, times_s = self.info.montage, self.samples.times_s
        return {
            "kind": self.info.kind,
            "sample_rate_hz": self.mean_rate_hz,
            "n_samples": len(times_s),
            "duration_s": float(times_s[-1] - times_s[0]),
            "n_pairs": len(montage.pairs) - len(self.marked_bad),
            "marked_bad": list(self.marked_bad),
            "wavelengths_nm": list(montage.wavelengths_nm),
            "chromophores": list(montage.chromophores) if self.info.kind == "haemoglobin" else [],
            "distance_mm": montage.distance_range_mm and list(montage.distance_range_mm),
            "events": self.event_counts,
            "first_onset_s": {m.label: m.time_s for m in reversed(self.markers)},
            "companions": [companion.info.name for companion in self.companions],
            "simulated": self.info.simulated,
        }
