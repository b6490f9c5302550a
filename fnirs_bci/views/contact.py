"""How well the cap fits now, in numbers and in words."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from fnirs_bci.errors import listing
from fnirs_bci.processing.eeg_quality import survey_eeg
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Montage
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.ring import RingBuffer

Quality = Sequence[Mapping[str, Any]]  # a row for each pair, or each EEG channel

_JUDGED_S, _JUDGED_EEG_S, _OVERDUE_S = 12.0, 4.0, 3.0
_GUILTY_SHARE = 0.75  # of an optode's pairs
_WORST_FIRST = ("bad", "fair", "unknown", "good", "left out")


class Contact:
    """A stream's last seconds, from which its contact is judged."""

    def __init__(self, info: StreamInfo) -> None:
        self.info = info
        self._is_eeg = info.kind == "eeg"
        span_s = _JUDGED_EEG_S if self._is_eeg else _JUDGED_S
        self._ring = RingBuffer(len(info.columns), math.ceil(span_s * info.rate_hz))
        self.is_stale = True

    @property
    def recent(self) -> Chunk:
        return self._ring.since(0)[1]

    def push(self, chunk: Chunk, now_s: float, speed: float = 1.0) -> None:
        """Take new samples. Call this even with none, so that old ones are seen to be stale."""
        self._ring.push(chunk)
        newest = self._ring.since(max(0, self._ring.n_written - 1))[1]
        patience_s = max(_OVERDUE_S * speed, 3 / self.info.rate_hz)
        self.is_stale = not len(newest) or now_s - newest.times_s[0] > patience_s

    def quality(self) -> list[dict[str, Any]]:
        """Return a row for each pair or EEG channel, or none while no samples arrive."""
        if self.is_stale:
            return []
        return (survey_eeg if self._is_eeg else survey)(Recording(self.info, self.recent))


def worst_first(grade: str) -> int:
    return _WORST_FIRST.index(grade)


def grade_counts(quality: Quality) -> str:
    counts = Counter(row["grade"].replace("unknown", "not rated") for row in quality)
    return ", ".join(f"{n} {grade}" for grade, n in counts.most_common()) or "no samples"


def shared_faults(montage: Montage, quality: Quality) -> list[str]:
    """Name the optodes to check first, since one loose optode spoils all its pairs."""
    is_bad = {row["pair"]: row["grade"] == "bad" for row in quality if row["grade"] != "left out"}
    if len(is_bad) > 1 and all(is_bad.values()):
        return ["Nothing has contact. Is the cap on the head, and is the device measuring?"]
    pairs_of = defaultdict(list)
    for pair in (pair for pair in montage.pairs if pair.name in is_bad):
        pairs_of[f"Source {pair.source}"].append(pair.name)
        pairs_of[f"Detector {pair.detector}"].append(pair.name)
    lines, unexplained = [], {name for name in is_bad if is_bad[name]}
    for optode, names in sorted(pairs_of.items(), key=lambda item: -len(unexplained & {*item[1]})):
        bad = [name for name in names if is_bad[name]]
        if len(unexplained & {*bad}) > 1 and len(bad) >= _GUILTY_SHARE * len(names):
            lines.append(
                f"{optode} is in {len(bad)} bad pairs ({listing(bad, 6)}). Check it first."
            )
            unexplained -= {*bad}
    return lines
