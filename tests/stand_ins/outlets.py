"""Plain pylsl outlets, built without the project's publisher.

Run as a script, it is a live 20 Hz device whose last column counts its samples.
"""

import sys
import threading
import time
from contextlib import contextmanager

import numpy as np

from fnirs_bci.streams.lsl import load_pylsl


def fill(element, children):
    """`children` is a list of (tag, text or children), or a dict of the same."""
    for tag, content in children.items() if isinstance(children, dict) else children:
        if isinstance(content, dict | list):
            fill(element.append_child(tag), content)
        else:
            element.append_child_value(tag, str(content))


def outlet(name, n_columns, rate_hz=10, desc=(), kind="NIRS", form="float32", source_id=None):
    pylsl = load_pylsl("machine")
    source_id = name if source_id is None else source_id
    info = pylsl.StreamInfo(name, kind, n_columns, rate_hz, form, source_id)
    fill(info.desc(), desc)
    return pylsl.StreamOutlet(info, max_buffered=2000)


def channels(*described):
    return ("channels", [("channel", channel) for channel in described])


def convention(n_pairs=1, wavelengths_nm=(760, 850), label="c"):
    return [
        channels(
            *(
                {"label": f"{label}{d}{nm}", "type": "Intensity", "measure": "CW_Amplitude"}
                | {"source": "S1", "detector": f"D{d}", "wavelen": nm}
                for d in range(1, n_pairs + 1)
                for nm in wavelengths_nm
            )
        ),
        (
            "optodes",
            [
                (
                    "optode",
                    {"label": label, "function": function, "location": {"X": x, "Y": 0, "Z": 0}},
                )
                for label, function, x in [("S1", "Source", 0), ("D1", "Detector", 32)]
            ],
        ),
    ]


@contextmanager
def sending(stream, values, times_s=None, then=lambda start_s: None):
    """Push everything as soon as there is a reader, stamped from that moment on."""
    done = threading.Event()

    def send():
        while not stream.have_consumers():
            if done.wait(0.01):
                return
        start_s = load_pylsl("machine").local_clock()
        offsets_s = np.arange(len(values)) / 10 if times_s is None else times_s
        then(start_s)
        for at in range(0, len(values), 50):
            stream.push_chunk(values[at : at + 50], (start_s + offsets_s[at : at + 50]).tolist())
            time.sleep(0.002)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        stream.__del__()  # at once, whoever still holds it
        stream.obj = None


@contextmanager
def live(stream, value, rate_hz=20):
    """A device that sends the same `value` in every column, in real time."""
    done, n_columns = threading.Event(), stream.get_info().channel_count()

    def send():
        while not done.wait(1 / rate_hz):
            stream.push_sample([value] * n_columns)

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        stream.__del__()
        stream.obj = None


if __name__ == "__main__":
    source_id, first = sys.argv[1], int(sys.argv[2])
    device = outlet("device", 3, 20, convention(), source_id=source_id)
    device.wait_for_consumers(60)
    rng, start_s = np.random.default_rng(first), load_pylsl("machine").local_clock()
    for n in range(20 * 120):
        time.sleep(max(0, start_s + n / 20 - load_pylsl("machine").local_clock()))
        device.push_sample([*rng.uniform(0.99, 1.01, 2), first + n], start_s + n / 20)
        print(first + n, flush=True)
