"""Small recordings and sessions for tests, made without the project's own writers."""

import csv
import re
from collections import defaultdict

import h5py
import numpy as np

from fnirs_bci.config.loading import load_config
from fnirs_bci.config.sources import open_source
from fnirs_bci.live.session import Session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.montage import Optodes
from stand_ins.processes import wait_for

SHORT = [
    "protocol.calibration_trials_per_class=4",
    "protocol.n_questions=4",
    "protocol.most_tries=1",
    "output.report=false",
]
SHORT_FLAGS = [word for setting in SHORT for word in ("--set", setting)]

PICTURE = b"<svg viewBox='0 0 9 9'><path fill='red' d='M0 0h9v9H0z'/></svg>"


def stream_info(n_pairs=2, bands=(760.0, 850.0), kind="intensity", rate_hz=10.0, unit=""):
    columns = tuple(
        optical_column("S1", f"D{pair + 1}", band, unit)
        for pair in range(n_pairs)
        for band in bands
    )
    optodes = Optodes({"S1": (0, 0, 0)}, {f"D{pair + 1}": (30, 0, 0) for pair in range(n_pairs)})
    return StreamInfo("made up", kind, rate_hz, columns, optodes)


def blocks(n_trials=16, n_pairs=3, rate_hz=10.0, seed=0, effect=0.02):
    """Times, intensities and events: 10 s trials of `task` and `rest`, 20 s apart."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(int((20 * n_trials + 15) * rate_hz)) / rate_hz
    light = 1 + 0.002 * rng.standard_normal((len(times_s), 2 * n_pairs))
    labels = np.concatenate([rng.permutation(["task", "rest"]) for _ in range(n_trials // 2)])
    events = {"task": [], "rest": []}
    for number, label in enumerate(labels):
        onset_s = 10.0 + 20 * number
        events[label].append((onset_s, 10.0, 1.0))
        if label == "task":
            light[(times_s > onset_s) & (times_s < onset_s + 10), 1::2] *= 1 - effect
    return times_s, light, events


def write_snirf(path, times_s, values, events):
    n_pairs = values.shape[1] // 2
    with h5py.File(path, "w") as file:
        file["formatVersion"] = "1.1"
        nirs = file.create_group("nirs")
        nirs["metaDataTags/LengthUnit"], nirs["metaDataTags/TimeUnit"] = "mm", "s"
        nirs["data1/dataTimeSeries"], nirs["data1/time"] = values, times_s
        for column in range(values.shape[1]):
            entry = nirs.create_group(f"data1/measurementList{column + 1}")
            entry["sourceIndex"], entry["detectorIndex"] = 1, column // 2 + 1
            entry["wavelengthIndex"], entry["dataType"] = column % 2 + 1, 1
        angles = np.linspace(0, np.pi, n_pairs)
        nirs["probe/wavelengths"] = [760.0, 850.0]
        nirs["probe/sourcePos3D"] = np.zeros((1, 3))
        nirs["probe/detectorPos3D"] = 30 * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
        for number, (label, rows) in enumerate(events.items(), 1):
            nirs[f"stim{number}/name"], nirs[f"stim{number}/data"] = label, np.array(rows)
    return path


class Collector:
    """A feed that keeps what it is given."""

    def __init__(self):
        self.chunks, self.markers, self.warnings = defaultdict(list), [], []

    def push(self, chunk, stream=0):
        self.chunks[stream].append(chunk)

    def mark(self, marker):
        self.markers.append(marker)

    def warn(self, message):
        self.warnings.append(message)

    def __len__(self):
        return sum(map(len, self.chunks[0]))

    def samples(self, stream=0):
        return Chunk.join(self.chunks[stream])

    def gather(self, source, until):
        """Poll a live source until the condition holds."""
        wait_for(lambda: source.poll(0.0, self) or until())
        return self


def opened(source, *overrides):
    return open_source(source, load_config("yes-no", overrides), seed=0)


def fast_session(out, preset="yes-no", overrides=SHORT, tick_s=5.0, seed=1, **arguments):
    """Without instructions unless they are asked for, so that trials come at round times."""
    config = load_config(preset, ["screen.instructions=off", *overrides])
    return Session(config, out=out, seed=seed, clock=VirtualClock(tick_s), **arguments)


def run_listening(session):
    events = []
    session.listeners.append(events.append)
    return session.run(), events


def small_cap(folder):
    """The setting for a cap of six pairs, which is simulated many times faster than a preset's."""
    regions = ("anterior_prefrontal", "dorsolateral_left", "dorsolateral_right") * 2
    rows = [f"S{n},D{n},30,{region}" for n, region in enumerate(regions, 1)]
    (folder / "small-cap.csv").write_text("\n".join(["source,detector,distance_mm,region", *rows]))
    return f"input.montage='{folder / 'small-cap.csv'}'"


def save_workbook(path, **sheets):
    """Each sheet from comma-separated text, with numbers as numbers."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append(
                [float(c) if re.fullmatch(r"-?\d+(\.\d+)?", c) else c or None for c in row]
            )
    book.save(path)
