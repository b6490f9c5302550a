"""From a cue's due time to its serial byte and its datagram, as another process gets them."""

import multiprocessing
import os
import select
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.gui.display import has_display
from fnirs_bci.gui.subject.window import run_on_screen
from fnirs_bci.live.session import Session
from fnirs_bci.store.events import CueGiven

from .measure import Figure
from .timing import Metronome


def _receive(pipe: Connection) -> None:
    """Open a pseudo-terminal and a loopback socket, and note when each trigger arrives."""
    if sys.platform == "win32":
        return
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        pipe.send((os.ttyname(near), udp.getsockname()[1]))
        arrivals_s: dict[int, list[float]] = {far: [], udp.fileno(): []}
        while pipe.fileno() not in (
            ready := select.select([pipe.fileno(), *arrivals_s], [], [])[0]
        ):
            now_s = time.monotonic()
            for descriptor in ready:
                if any(os.read(descriptor, 1000)):  # the byte 0 only ends a pulse
                    arrivals_s[descriptor].append(now_s)
        pipe.send([*arrivals_s.values()])


def _delays(*, on_screen: bool) -> Iterator[Figure]:
    pipe, far_end = multiprocessing.Pipe()
    receiver = multiprocessing.get_context("spawn").Process(target=_receive, args=(far_end,))
    receiver.start()
    port, number = pipe.recv()
    outputs = [f"triggers.serial={port}", f"triggers.udp=127.0.0.1:{number}"]
    config = load_config("arithmetic", [*outputs, "screen.instructions=off"])
    with tempfile.TemporaryDirectory() as folder:
        session = Session(replace(config, paradigm_type=Metronome), out=Path(folder))
        result = run_on_screen(session, config.core.screen) if on_screen else session.run()
    offset_s = time.monotonic() - session.clock.now_s()
    pipe.send("stop")
    assert result.stored is not None
    due_s = [cue.onset_s + offset_s for cue in result.stored.all_of(CueGiven)]
    for name, arrivals_s in zip(("serial byte", "datagram"), pipe.recv(), strict=True):
        delays_ms = 1000 * (np.array(arrivals_s) - due_s)
        where = f"{'with' if on_screen else 'without'} the screen: cue to {name}"
        yield Figure(f"{where}, median", float(np.median(delays_ms)), "ms")
        yield Figure(f"{where}, 99th percentile", np.quantile(delays_ms, 0.99), "ms", at_most=5)
    receiver.join()


def figures() -> Iterator[Figure]:
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if os.name == "posix":  # Windows has no pseudo-terminals
        yield from _delays(on_screen=False)
        yield from _delays(on_screen=True)
