"""Other processes for tests. Each is ended by its own id."""

import subprocess
import sys
import time
from contextlib import contextmanager

PATIENCE_S = 300  # only a hang should reach it, however slow the machine


@contextmanager
def running(*arguments, **options):
    with subprocess.Popen([str(word) for word in arguments], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def command_running(*arguments, **options):
    return running(sys.executable, "-m", "fnirs_bci", *arguments, **options)


def wait_for(condition, timeout_s=PATIENCE_S):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.02)
    return result
