"""Flicker on the screen, for labs without LEDs: after a warning, and only if frames suffice."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np
from PyQt6.QtWidgets import QMessageBox, QWidget

from fnirs_bci.errors import UserError

_FRAMES_PER_CYCLE = 4
_WARNING = (
    "The screen is about to flicker. That can cause seizures in people with photosensitive "
    "epilepsy, who may not know that they have it.\n\nHas the subject been screened, and agreed?"
)


def brightness(hz: float, elapsed_s: float) -> float:
    """Return a light's brightness by the clock, so that a late frame cannot change its rate."""
    return float((0.5 + 0.5 * math.sin(2 * math.pi * hz * elapsed_s)) ** (1 / 2.2))


def require_consent() -> None:
    buttons = QMessageBox.StandardButton
    if (
        QMessageBox.warning(
            None, "Flickering light", _WARNING, buttons.Yes | buttons.No, buttons.No
        )
        != buttons.Yes
    ):
        raise UserError("Flicker was declined. Use LEDs, with screen.flicker = false.")


def require_frame_rate(
    frames_s: Sequence[float], refresh_hz: float, lights_hz: Sequence[float]
) -> None:
    """Refuse a screen too slow for the lights, judging by its slow frames and its refresh rate."""
    rate_hz = min(refresh_hz, 1 / np.quantile(np.diff(frames_s), 0.95)) if len(frames_s) > 5 else 0
    if rate_hz < (needed_hz := _FRAMES_PER_CYCLE * max(lights_hz)):
        raise UserError(
            f"The screen reaches {rate_hz:.0f} frames per second, and {max(lights_hz):g} Hz needs "
            f"{needed_hz:.0f}. Use LEDs, slower lights, or a faster screen."
        )


def time_frames(widget: QWidget, process_events: Callable[[], None]) -> list[float]:
    """Draw as fast as possible for one second, and return when each frame was finished."""
    frames_s = [time.perf_counter()]
    while frames_s[-1] - frames_s[0] < 1:
        widget.repaint()
        process_events()
        frames_s.append(time.perf_counter())
    return frames_s
