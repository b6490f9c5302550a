"""Keeps a busy thread, such as a driver's, from delaying a cue, a trigger or a frame."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

# A cue waits for the interpreter several times, and Python's default is 5 ms for each wait.
_SWITCH_INTERVAL_S = 0.0002


@contextmanager
def prompt_thread_switching() -> Iterator[None]:
    before_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        sys.setswitchinterval(before_s)
