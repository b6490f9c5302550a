"""Runs a session to its end, with or without a window."""

from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from fnirs_bci.errors import UserError
from fnirs_bci.gui.display import QT_REMEDY, has_display
from fnirs_bci.live.interrupts import stopping_on_signals
from fnirs_bci.protocol.words import ENGLISH, Words

if TYPE_CHECKING:
    from fnirs_bci.config.core_settings import ScreenSettings
    from fnirs_bci.live.performance import Performance

Result = TypeVar("Result")


def require_display() -> None:
    """Check that Qt can open a window, before anything is connected or written."""
    if not has_display():
        raise UserError("There is no display for the subject's screen. Add --headless.")
    try:
        from fnirs_bci.gui.application import application
    except ImportError as error:
        raise UserError(f"Qt cannot be loaded ({error}). {QT_REMEDY}") from None
    application()


def run_to_end(
    performance: "Performance[Result]", screen: "ScreenSettings | None", words: Words = ENGLISH
) -> Result:
    with stopping_on_signals(performance.stop, performance.desert):
        if screen is None:
            return performance.run()
        require_display()
        from fnirs_bci.gui.subject.window import run_on_screen

        return run_on_screen(performance, screen, words)


def open_console(out: Path | None = None, *, demo: bool = False) -> None:
    require_display()
    from fnirs_bci.gui.console.window import show_console

    show_console(out, demo=demo)
