import atexit
import gc
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from dataclasses import dataclass
from pathlib import Path

# Before NumPy and Qt load. Subprocesses inherit both.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
if windows := os.environ.get("WINDIR"):  # where that platform finds no font by itself
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(windows, "Fonts")))

import pytest
from hypothesis import settings
from stand_ins.processes import running, wait_for

from fnirs_bci.cli.main import main
from fnirs_bci.files.boards import pictures
from fnirs_bci.streams.lsl import load_pylsl
from fnirs_bci.streams.lsl_config import configuration

# A developer's own lsl_api.cfg must not take the tests, or their subprocesses, off this computer.
_CONFINED = tempfile.TemporaryDirectory()
atexit.register(_CONFINED.cleanup)
os.environ["LSLAPICFG"] = str(Path(_CONFINED.name, "lsl_api.cfg"))
# Each worker has ports of its own, or tests would find each other's streams.
_PORT = 16571 + 50 * (1 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw-1").removeprefix("gw")))
_PORTS = f"[ports]\nMulticastPort = {_PORT}\nBasePort = {_PORT + 1}\n"
Path(os.environ["LSLAPICFG"]).write_text(
    configuration("machine").replace("[ports]\n", _PORTS), encoding="utf-8"
)

if hasattr(signal, "SIGHUP"):  # under nohup, subprocesses would inherit that it is ignored
    signal.signal(signal.SIGHUP, signal.SIG_DFL)

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        for need, is_met in (("posix", os.name == "posix"), ("linux", sys.platform == "linux")):
            if item.get_closest_marker(need) and not is_met:
                item.add_marker(pytest.mark.skip(f"needs {need}"))
        if {"pylsl", "pulse", "console", "data"} & {*item.fixturenames}:
            item.add_marker(pytest.mark.slow)
    # Slow tests first, so that the quick ones fill the time in which those wait.
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)


pytest_collection_modifyitems = pytest.hookimpl(tryfirst=True)(pytest_collection_modifyitems)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would go through every library again
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def own_state(tmp_path_factory, monkeypatch):
    """A wired stop is remembered by its port, and pseudo-terminals reuse their names."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / uuid.uuid4().hex))
    monkeypatch.setattr(pictures, "user_cache_path", lambda _: tmp_path_factory.getbasetemp())


@pytest.fixture(scope="session")
def pylsl():
    """Confined to this machine."""
    return load_pylsl("machine")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("FNIRS_BCI_DATA")
    if not folder:
        pytest.skip("needs the public recordings: set FNIRS_BCI_DATA to their folder")
    assert Path(folder, "imagery").is_dir(), f"FNIRS_BCI_DATA={folder} lacks the recordings"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def cases(data):
    """Inputs that once failed."""
    return data.parent / "cases"


@dataclass
class Reply:
    status: int
    out: str
    err: str


class CommandLine:
    """`fnirs-bci`, in this process and in an empty folder."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Reply(ended.value.code, *self._capsys.readouterr())

    def ok(self, *arguments):
        reply = self(*arguments)
        assert reply.status == 0, reply.err
        return reply

    def json(self, *arguments):
        return json.loads(self.ok(*arguments, "--json").out)

    def error(self, *arguments):
        """The one message of a command that must fail as a user's mistake."""
        reply = self(*arguments)
        assert (reply.status, reply.out) == (2, ""), reply.err
        assert reply.err.count("Error: ") == 1
        return reply.err[reply.err.index("Error: ") :]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return CommandLine(capsys)


@pytest.fixture
def pulse():
    """The environment of a private server, which listens only on a socket in its own folder."""
    if sys.platform != "linux" or not (shutil.which("pulseaudio") or os.environ.get("CI")):
        pytest.skip("needs pulseaudio, pulseaudio-utils and libasound2-plugins")
    with tempfile.TemporaryDirectory() as home:
        env = {**os.environ, "HOME": home, "XDG_RUNTIME_DIR": home, "XDG_CONFIG_HOME": home}
        env |= {"PULSE_SERVER": f"unix:{home}/socket", "PULSE_SINK": "leds"}
        env |= {"PULSE_SOURCE": "photodiode.monitor"}
        # Without norewinds the amplitudes come back corrupt.
        sink = "--load=module-null-sink rate=48000 channels=2 format=float32le norewinds=1"
        with running(
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--disable-shm", "--use-pid-file=no"),
            f"--load=module-native-protocol-unix socket={home}/socket auth-anonymous=1",
            *(f"{sink} sink_name={name}" for name in ("leds", "photodiode")),
            env=env,
            stderr=subprocess.DEVNULL,
        ):
            sinks = ["pactl", "list", "short", "sinks"]
            wait_for(
                lambda: b"photodiode" in subprocess.run(sinks, env=env, capture_output=True).stdout
            )
            yield env
