"""Whether a window can be opened, found out without importing Qt, which aborts if it cannot."""

import os
import subprocess
import sys

QT_REMEDY = (
    "Check that a display is reachable and, on Debian, that the packages in apt-packages.txt are "
    "installed (`make demo` does that); or add --headless."
)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)


def display_problem() -> str | None:
    """Try to open a window in another process, and return the reason if that fails."""
    if not has_display():
        return "There is no display. Sessions can run with --headless."
    attempt = "from PyQt6.QtWidgets import QApplication; QApplication([])"
    try:
        subprocess.run([sys.executable, "-c", attempt], capture_output=True, timeout=30, check=True)
    except subprocess.SubprocessError:
        return f"Qt cannot open a window. {QT_REMEDY}"
    return None
