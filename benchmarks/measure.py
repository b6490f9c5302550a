"""What the benchmarks share: timing, a device, and how a figure is told."""

import mmap
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.montage import Optodes


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = " and ".join(f"{word} {v:g}" for word, v in bounds.items() if v is not None)
        verdict = f"  target {target}: {'met' if self.met else 'MISSED'}" if target else ""
        return f"  {self.name:<62}{self.value:>9.4g} {self.unit:<3}{verdict}"


def best_times_s(*rivals: Callable[[], object], calls: int = 1, rounds: int = 7) -> list[float]:
    """Return each rival's time per call in its best round. They take turns, to share the load."""
    best_s = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            started_s = time.perf_counter()
            for _ in range(calls):
                rival()
            best_s[index] = min(best_s[index], (time.perf_counter() - started_s) / calls)
    return best_s


def cap(n_pairs: int, rate_hz: float = 10.0) -> StreamInfo:
    """Describe a device with two wavelengths and pairs 30 mm long."""
    names = [(f"S{n + 1}", f"D{n + 1}") for n in range(n_pairs)]
    optodes = Optodes(
        {source: (0.0, 10.0 * n, 0.0) for n, (source, _) in enumerate(names)},
        {detector: (30.0, 10.0 * n, 0.0) for n, (_, detector) in enumerate(names)},
    )
    columns = tuple(optical_column(*pair, nm) for pair in names for nm in (760.0, 850.0))
    return StreamInfo("benchmark", "intensity", rate_hz, columns, optodes)


def resident_mb(process_id: int) -> float:
    pages = int(Path(f"/proc/{process_id}/statm").read_text(encoding="utf-8").split()[1])
    return pages * mmap.PAGESIZE / 1e6
