"""Reads a running session's haemoglobin and t-values, with nothing but pylsl.

    fnirs-bci run bar --set output.lsl=true
    python own_feedback.py 100

It prints that many samples of the first pair's HbO, and then the largest t-value.
"""

import argparse
import math
import sys
from typing import Any

import pylsl


def connect(name: str) -> tuple[Any, list[str]]:
    """An inlet, and its channels' labels."""
    found = pylsl.resolve_byprop("name", name, timeout=30)
    if not found:
        sys.exit(
            f"'{name}' was not found. Start a session, and see docs/devices.md on LabRecorder."
        )
    inlet = pylsl.StreamInlet(found[0])
    return inlet, inlet.info().get_channel_labels()


def pull(inlet: Any) -> tuple[list[float], float]:
    sample, time_s = inlet.pull_sample(timeout=30)
    if sample is None:
        sys.exit("The session sends nothing.")
    return sample, time_s


def main(n_samples: int, name: str) -> None:
    signal, labels = connect(f"{name} haemoglobin")
    statistics, t_labels = connect(f"{name} t-values")
    for inlet in (signal, statistics):
        inlet.open_stream()
    print(f"Reading {labels[0]}", flush=True)
    for _ in range(n_samples):
        sample, time_s = pull(signal)
        print(time_s, sample[0])  # in µM. NaN means no signal: then show no feedback
    t_values, _ = pull(statistics)
    while statistics.samples_available():
        t_values, _ = pull(statistics)
    known = [(t, label) for t, label in zip(t_values, t_labels, strict=True) if not math.isnan(t)]
    print("Largest t:", *max(known, default=["none yet"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n_samples", type=int, nargs="?", default=100)
    parser.add_argument("--name", default="fnirs-bci", help="the session's output.name")
    main(**vars(parser.parse_args()))
