"""Lets signals end a session cleanly."""

import _thread
import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

# Ctrl-C, Ctrl-Break and a closed terminal, as far as this system has them.
TERMINAL_SIGNALS: tuple[signal.Signals, ...] = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGBREAK", "SIGHUP") if hasattr(signal, name)
)
_WINDOW_CLOSED = 2  # and above: logging off, and shutting down
_GRACE_S = 4.5  # Windows waits for 5


@contextmanager
def stopping_on_signals(
    stop: Callable[[], None], desert: Callable[[], None] | None = None
) -> Iterator[None]:
    """Call `stop` for a key, and `desert` for a closed terminal or SIGTERM."""

    to_terminal = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]

    def handle(number: int, _: object) -> None:
        name = signal.Signals(number).name
        if name == "SIGHUP":
            _discard_output(to_terminal)
        is_key = name in ("SIGINT", "SIGBREAK")
        (stop if is_key or desert is None else desert)()

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (*TERMINAL_SIGNALS, signal.SIGTERM) if on_main_thread else ()
    before = {
        number: signal.signal(number, handle)
        for number in numbers
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN  # under nohup
    }
    try:
        with _outliving_its_window() if before else nullcontext():
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _discard_output(descriptors: list[int]) -> None:
    """Let writes to a closed terminal succeed, since their errors would cost the report."""
    with Path(os.devnull).open("wb") as nowhere:
        for descriptor in descriptors:
            os.dup2(nowhere.fileno(), descriptor)


def hears_ctrl_c() -> bool:
    """Tell whether this process is in the foreground of a terminal."""
    for descriptor in range(3):
        with suppress(OSError):
            if sys.platform == "win32":
                is_in_front = os.isatty(descriptor)
            else:
                is_in_front = os.tcgetpgrp(descriptor) == os.getpgrp()
            if is_in_front:
                return True
    return False


def on_console_event(event: int, finished: threading.Event) -> bool:
    """Stop cleanly if the terminal closes. Windows kills the process when this thread returns."""
    if event < _WINDOW_CLOSED:
        return False
    _thread.interrupt_main(signal.SIGTERM)
    finished.wait(_GRACE_S)
    return True


@contextmanager
def _outliving_its_window() -> Iterator[None]:
    if sys.platform == "win32":
        finished = threading.Event()
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(
            lambda event: on_console_event(event, finished)
        )
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            finished.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
