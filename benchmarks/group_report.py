"""The time of a group report on public recordings, from the command's start to its end."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .measure import Figure, best_times_s
from .recordings import DATA


def figures() -> Iterator[Figure]:
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the recordings' folder")
        return
    with tempfile.TemporaryDirectory() as out:
        for name, end_s in (("addition", "20"), ("imagery", "8")):
            command = [sys.executable, "-m", "fnirs_bci", "report", str(DATA / name)]
            command += ["--group", str(Path(out, f"{name}.html")), "--window", "2", end_s]
            run = partial(subprocess.run, command, capture_output=True, check=True)
            yield Figure(name, best_times_s(run, rounds=1)[0], "s", at_most=60)
