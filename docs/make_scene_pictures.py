"""Draws each protocol's screen for the manual, from simulated sessions.

`--all` draws every kind of scene instead, on contact sheets, to check a language or a layout.
"""

import argparse
import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QPainter

from fnirs_bci.config.loading import load_config
from fnirs_bci.gui.application import application
from fnirs_bci.gui.subject.painting.canvas import Look
from fnirs_bci.gui.subject.screen import SubjectScreen
from fnirs_bci.live.session import Session
from fnirs_bci.protocol.scenes import scene_to_json
from fnirs_bci.store.events import Ended, Event, SceneShown, TrialLevelShown
from fnirs_bci.streams.clock import VirtualClock

SIZE = 1366, 768
_FEW = "protocol.calibration_trials_per_class=6"
# Each protocol's settings, and what marks the scene that is its picture.
_PICTURES: dict[str, tuple[list[str], dict[str, object]]] = {
    "scan": (["protocol.n_questions=1"], {"stage": "now"}),
    "board": (
        ['sim.wants=["open the window"]', "protocol.checks=false"],
        {"stage": "now", "draft": "open the "},
    ),
    "yes-no": ([_FEW, "protocol.n_questions=1"], {"scene": "Message"}),
    "four-choice": ([_FEW, "protocol.n_questions=1"], {"answering": True}),
    "motor-imagery": ([_FEW, "protocol.trials_per_class=1"], {"scene": "Arrow"}),
    "arithmetic": ([_FEW, "protocol.trials_per_class=1"], {"scene": "Message"}),
    "initial-dip": ([_FEW, "protocol.trials_per_class=1"], {"scene": "Message"}),
    "bar-strategy": (["protocol.n_trials=4"], {"scene": "Bar"}),
    "bar": (["protocol.n_trials=8"], {"scene": "Bar"}),
    "basket": (["protocol.n_trials=20"], {"scene": "Basket", "hit": None, "upper": True}),
    "blocks": ([], {"scene": "Thermometer", "target": 0.5}),
    "ssvep": (["protocol.trials_per_class=1"], {"target_hz": 13}),
    "hybrid": (
        ["protocol.blocks=1"],
        {"on": True, "deaf": False, "position": 3, "wanted_position": 2},
    ),
}
_ROW = ("scan", "board", "basket", "hybrid")
_WITH_LEVEL = ("bar", "basket", "blocks")
_AT_S = 6.0  # into a trial with feedback


def moments(
    preset: str, overrides: Sequence[str]
) -> Iterator[tuple[dict[str, Any], SubjectScreen]]:
    """Yield each scene of a short session, with the screen while it shows that scene."""
    config = load_config(preset, ["sim.response_um=2", *_PICTURES[preset][0], *overrides])
    screen, events = SubjectScreen(), list[Event]()
    screen.look = Look(config.core.screen)
    screen.resize(*SIZE)
    with tempfile.TemporaryDirectory() as out:
        session = Session(config, seed=2, out=Path(out), clock=VirtualClock(2))
        session.listeners.append(events.append)
        session.run()
    shown = None
    for event in events:
        is_far_on = isinstance(event, TrialLevelShown) and event.since_s > _AT_S
        if shown and (is_far_on or isinstance(event, SceneShown | Ended)):
            screen.settle()
            yield shown, screen
            shown = None
        screen.follow(event)
        shown = scene_to_json(event.scene) if isinstance(event, SceneShown) else shown


def side_by_side(images: Sequence[QImage], n_across: int, width: int) -> QImage:
    height, gap = width * SIZE[1] // SIZE[0], 6
    n_down = -(-len(images) // n_across)
    size = n_across * (width + gap) - gap, n_down * (height + gap) - gap
    sheet = QImage(*size, QImage.Format.Format_RGB32)
    sheet.fill(Qt.GlobalColor.white)
    with QPainter(sheet) as painter:
        for number, image in enumerate(images):
            row, column = divmod(number, n_across)
            small = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            painter.drawImage(column * (width + gap), row * (height + gap), small)
    return sheet


def draw_for_the_manual(into: Path, overrides: Sequence[str]) -> None:
    pictures = {}
    for preset, (_, marks) in _PICTURES.items():
        for data, screen in moments(preset, overrides):
            if marks.items() <= data.items() and data.get("caption") != "":
                goes_badly = (screen.level or 0) < 0.2
                if preset not in pictures or not (preset in _WITH_LEVEL and goes_badly):
                    pictures[preset] = screen.grab().toImage()
        side_by_side([pictures[preset]], 1, 480).save(str(into / f"{preset}.png"))
    side_by_side([pictures[preset] for preset in _ROW], 4, 400).save(str(into / "screens.png"))


def draw_every_scene(into: Path, overrides: Sequence[str]) -> None:
    """Draw one scene for each text, ignoring its numbers, and each stage of a question."""
    pictures: dict[object, QImage] = {}
    for preset in _PICTURES:
        for data, screen in moments(preset, overrides):
            words = (
                str(data.get("text", "")) if data["scene"] == "Briefing" else data.get("caption")
            )
            kind = [data.get(k) for k in ("scene", "stage", "answering", "given", "on", "halt")]
            words = len(data["options"]) if "options" in data else words
            if (key := (*kind, words)) not in pictures:
                pictures[key] = screen.grab().toImage()
    images = [*pictures.values()]
    for first in range(0, len(images), 40):
        side_by_side(images[first : first + 40], 5, 390).save(str(into / f"{first // 40 + 1}.png"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=Path(__file__).with_name("images") / "screens")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--all", action="store_true")
    asked = parser.parse_args()
    asked.into.mkdir(parents=True, exist_ok=True)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    application()
    (draw_every_scene if asked.all else draw_for_the_manual)(asked.into, asked.set)


if __name__ == "__main__":
    main()
