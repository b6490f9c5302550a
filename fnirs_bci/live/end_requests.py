"""Requests to end a session early, and whether anybody is left to stop what moves."""

import math
import time
from collections.abc import Callable

_ECHO_S = 0.1  # a launcher passes Ctrl-C on, so that one key press arrives twice


class EndRequests:
    """Requests to end, made by other threads and signal handlers, and read by the engine."""

    def __init__(self) -> None:
        self.count = 0
        self._is_deserted = False
        self._echoes_until_s = -math.inf
        self.is_stop_in_reach: Callable[[], bool] = lambda: True  # as the front end knows

    def request(self) -> None:
        """Ask for the end on behalf of someone who is there, and can ask again."""
        if time.monotonic() > self._echoes_until_s:
            self._echoes_until_s = -math.inf if self.count else time.monotonic() + _ECHO_S
            self.count += 1

    def heed(self) -> bool:
        """Tell whether the session is to end. From then on, every request counts."""
        if self.count:
            self._echoes_until_s = -math.inf
        return self.count > 0

    def desert(self) -> None:
        """Ask for the end because the terminal, the console or the system is going away."""
        self._is_deserted = True
        self.count += 1

    @property
    def is_anybody_there(self) -> bool:
        return not self._is_deserted and (self.count > 0 or self.is_stop_in_reach())
