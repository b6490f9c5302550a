"""A real X server with a window manager, worked with xdotool.

Run as a script, it is the console, and prints where its parts are and what state it is in.
"""

import json
import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from stand_ins.processes import running, wait_for


class Desktop:
    def __init__(self, env):
        self.env, self.state, self.n_actions = env, {}, 0

    def do(self, *words):
        done = subprocess.run(
            ["xdotool", *map(str, words)], env=self.env, capture_output=True, text=True
        )
        return done.stdout.strip()

    def focus(self, title):
        def activate():  # sought anew each time, since Qt may replace a window that is opening
            for window in self.do("search", "--onlyvisible", "--name", title).split()[:1]:
                self.do("windowactivate", window)
                return window if self.do("getactivewindow") == window else None
            return None

        return wait_for(activate)

    def click(self, part):
        self.n_actions += 1
        self.do("mousemove", *wait_for(lambda: self.state.get(part)), "click", 1)

    def click_until(self, part, condition):
        """Click again, as a person would, if the window was still moving at the first click."""
        for _ in range(10):
            wait_for(lambda: condition() or self.state.get(part))
            if condition():
                return
            self.click(part)
            with suppress(AssertionError):
                wait_for(condition, timeout_s=10)
        assert condition(), self.state

    def type(self, text):
        self.n_actions += 1
        self.do("type", text)

    @contextmanager
    def console(self, folder, page="run"):
        def follow(lines):
            for line in lines:
                self.state = json.loads(line)

        self.state, self.n_actions = {}, 0
        command = (sys.executable, "-m", "stand_ins.desktop", folder, page)
        with running(
            *command, env=self.env, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE
        ) as process:
            (following := threading.Thread(target=follow, args=(process.stdout,))).start()
            try:
                yield process
            finally:
                process.kill()
                following.join()


@contextmanager
def desktop():
    if sys.platform != "linux":
        pytest.skip("needs an X server")
    if not all(map(shutil.which, ("Xvfb", "openbox", "xdotool"))) and not os.environ.get("CI"):
        pytest.skip("needs xvfb, openbox and xdotool")
    server = ("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset", "-screen", 0, "1400x800x24")
    with running(*server, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as xvfb:
        env = {
            **os.environ,
            "DISPLAY": f":{xvfb.stdout.readline().strip()}",
            "QT_QPA_PLATFORM": "xcb",
        }
        try:
            with running("openbox", env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
                wait_for(lambda: Desktop(env).do("get_num_desktops"))
                yield Desktop(env)
        finally:
            xvfb.terminate()  # so that it removes its socket
            xvfb.wait()


def main(folder, page):
    from PyQt6.QtCore import QTimer
    from PyQt6.QtWidgets import QPushButton

    from fnirs_bci.gui.application import application
    from fnirs_bci.gui.console.window import Console

    app = application()
    console = Console(Path(folder, "console.json"), Path(folder, "sessions"))
    console.resize(1366, 768)
    console.setup.visit = console.setup.visit.changed(seed=1)
    console.show()
    console.pages.setCurrentWidget(getattr(console, page))
    console.setup.search()

    def report():
        buttons = (b for b in console.findChildren(QPushButton) if b.isVisible())
        parts = {b.text().partition("\n")[0]: b for b in buttons}
        parts |= {"note": console.run.note, "drop-down": console.run.signals.pair}
        parts |= {"question": console.run.question, **console.setup.form.editors}
        places = {
            n: p.mapToGlobal(p.rect().center())
            for n, p in parts.items()
            if p.isVisible() and p.isEnabled()
        }
        cards = console.setup.gallery.cards
        for card in map(cards.item, range(cards.count() if cards.isVisible() else 0)):
            places[card.text()] = cards.mapToGlobal(cards.visualItemRect(card).center())
        state = {name: [place.x(), place.y()] for name, place in places.items()}
        state |= {
            "source": console.setup.visit.source,
            "contact": console.check.verdict.text(),
            "heading": console.run.heading.visit.text(),
            "status": console.status.state.text(),
            "scene": type(console.run.mirror.scene).__name__,
            "said": [row.says for row in console.run.conversation.entries.values() if row.says],
            "answered": [
                row.question for row in console.run.conversation.entries.values() if row.answer
            ],
            "protocol": console.setup.visit.protocol,
            "asking": console.run.question.hasFocus(),
            "size": [console.width(), console.height()],
            "active": console.isActiveWindow(),
            "popup": app.activePopupWidget() is not None,
            "typing": console.run.note.hasFocus(),
        }
        print(
            json.dumps(
                state | {"typed": console.run.note.text(), "log": console.run.log.toPlainText()}
            ),
            flush=True,
        )

    (timer := QTimer(timeout=report)).start(100)
    app.exec()
    timer.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
