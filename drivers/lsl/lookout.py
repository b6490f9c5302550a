"""Keeps searching for LSL streams while a session runs."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_RESOLVE_S = 1.0  # shorter searches miss outlets
_JOIN_S = 15.0


@dataclass(frozen=True)
class Search:
    """One search's outlets, by uid. Each still existed at `began_s` on the LSL clock."""

    began_s: float
    found: Mapping[str, Any]


def search(pylsl: Any) -> Search:
    began_s = pylsl.local_clock()
    return Search(began_s, {stream.uid(): stream for stream in pylsl.resolve_streams(_RESOLVE_S)})


class Lookout:
    """A thread that keeps searching for streams, and hands each result to the `observers`."""

    def __init__(
        self,
        pylsl: Any,
        first: Search,
        observers: Sequence[Callable[[Search], None]],
        tell: Callable[[str], None],
    ) -> None:
        self._pylsl, self._observers, self._tell = pylsl, observers, tell
        self._faults: set[str] = set()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[first], name="lookout", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_JOIN_S)

    def _run(self, latest: Search) -> None:
        while not self._closing.is_set():
            for observe in self._observers:
                try:
                    observe(latest)
                except Exception as error:  # one odd stream must not end the search for ours
                    if repr(error) not in self._faults:
                        self._faults.add(repr(error))
                        self._tell(f"An LSL stream could not be examined: {error!r}.")
            latest = search(self._pylsl)
