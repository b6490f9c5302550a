"""A device at the far end of a pseudo-terminal."""

import os
import select
import threading

import pytest


class Terminal:
    """Subclasses answer in `received`, one byte at a time."""

    def __init__(self):
        tty = pytest.importorskip("tty", reason="needs pseudo-terminals", exc_type=ImportError)
        self._far, self._near = os.openpty()
        tty.setraw(self._near)
        self.port = os.ttyname(self._near)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join()
            os.close(self._far)
            os.close(self._near)

    def send(self, data):
        os.write(self._far, data)

    def more_is_waiting(self):
        return bool(select.select([self._far], [], [], 0)[0])

    def idle(self):
        """Called about every 20 ms while nothing comes."""

    def _serve(self):
        while not self._closing.is_set():
            if select.select([self._far], [], [], 0.02)[0]:
                self.received(os.read(self._far, 1))
            else:
                self.idle()
