"""The Qt application and its monitors."""

import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from PyQt6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PyQt6.QtGui import QScreen
from PyQt6.QtWidgets import QApplication

from fnirs_bci.errors import UserError
from fnirs_bci.gui.display import QT_REMEDY


@cache  # which also keeps it alive
def application() -> QApplication:
    running: object = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    before = qInstallMessageHandler(_explain_failure)
    try:
        return QApplication(["fnirs-bci"])
    finally:
        qInstallMessageHandler(before)


def _explain_failure(kind: QtMsgType, context: QMessageLogContext, message: str | None) -> None:
    if kind == QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns
        print(f"Error: Qt cannot open a window. {QT_REMEDY}", file=sys.stderr, flush=True)
        os._exit(2)


@contextmanager
def surviving_faults(tell: Callable[[str], None]) -> Iterator[None]:
    """Report errors in slots, at which PyQt would abort the process and so end a recording."""
    told: set[str] = set()

    def hook(kind: type[BaseException], error: BaseException, _: object) -> None:
        if repr(error) not in told:
            told.add(repr(error))
            traceback.print_exception(error)
            tell(f"An error in the display: {error!r}. Any recording continues. Please report it.")

    before, sys.excepthook = sys.excepthook, hook
    try:
        yield
    finally:
        sys.excepthook = before


def monitor(number: int) -> QScreen:
    screens = application().screens()
    if number > len(screens):
        raise UserError(
            f"There is no monitor {number}. Connect it, or set screen.monitor to at most "
            f"{len(screens)}."
        )
    return screens[number - 1]
