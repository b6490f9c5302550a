"""Keeps the computer and its display awake: a session has no input for half an hour."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from wakepy import keep

log = logging.getLogger(__name__)
logging.getLogger("wakepy").setLevel(logging.ERROR)  # we say it ourselves, with the remedy


@contextmanager
def staying_awake(*, with_display: bool) -> Iterator[None]:
    """Inhibit sleep, and perhaps the screen saver. Linux has a different service for each."""
    modes = {"the computer": keep.running} | (
        {"the screen": keep.presenting} if with_display else {}
    )
    with ExitStack() as held:
        failed = [
            name
            for name, mode in modes.items()
            if not held.enter_context(mode(on_fail="pass")).active
        ]
        if failed:
            log.info(
                "This system gives no way to keep %s awake. Switch off sleep and the screen saver "
                "in its settings.",
                " and ".join(failed),
            )
        yield
