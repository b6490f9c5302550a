"""Writes the physiology and the EEG that were recorded beside fNIRS, as BIDS files of their own."""

import gzip
import json
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from fnirs_bci.files.output import cannot_write, replacing
from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.even_grid import on_even_grid
from fnirs_bci.streams.recording import Recording


def write_json(path: Path, content: Mapping[str, object]) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def write_physiology(stem: Path, recording: Recording) -> None:
    """Write each auxiliary stream beside the fNIRS file whose name begins with `stem`."""
    taken: set[str] = set()
    for number, stream in enumerate(_auxiliary_streams(recording), 1):
        label = re.sub(r"[^A-Za-z0-9]", "", stream.info.name)[:20]
        taken.add(label := label if label and label not in taken else f"{label}{number}")
        even, path = on_even_grid(stream), Path(f"{stem}_recording-{label}_physio.tsv.gz")
        rows = ("\t".join(map("{:.8g}".format, row)) for row in even.samples.values.tolist())
        with replacing(path) as draft:
            text = "\n".join(rows).replace("nan", "n/a") + "\n"
            draft.write_bytes(gzip.compress(text.encode(), 3, mtime=0))
        names = _unique([column.label for column in stream.info.columns])
        units = zip(names, (column.unit for column in stream.info.columns), strict=True)
        facts = {
            "SamplingFrequency": even.info.rate_hz,
            "StartTime": float(stream.samples.times_s[0] - recording.samples.times_s[0]),
            "Columns": names,
            **{name: {"Description": name, "Units": unit or "n/a"} for name, unit in units},
        }
        write_json(path.with_name(path.name.replace(".tsv.gz", ".json")), facts)


def write_eeg(stem: Path, task: str, recording: Recording) -> Path | None:
    """Write the EEG, if there is any, in the BrainVision format. Return its header's path."""
    import pybv

    streams = (s for s in (recording, *recording.companions) if s.info.kind == "eeg")
    if (eeg := next((s for s in streams if len(s.samples) > 1), None)) is None:
        return None
    names = _unique([column.label.replace(",", " ") for column in eeg.info.columns])
    columns = tuple(replace(c, label=name) for c, name in zip(eeg.info.columns, names, strict=True))
    raw = Recording(replace(eeg.info, columns=columns), eeg.samples, recording.markers).to_mne()
    try:
        with warnings.catch_warnings(action="ignore"):  # that units other than µV are unusual
            pybv.write_brainvision(
                data=np.nan_to_num(raw.get_data()),
                sfreq=raw.info["sfreq"],
                ch_names=names,
                fname_base=f"{stem.name}_eeg",
                folder_out=stem.parent,
                overwrite=True,
            )
    except OSError as error:
        raise cannot_write(stem.parent, error) from None
    unknown = dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), "n/a")
    facts = {
        "TaskName": task,
        "SamplingFrequency": raw.info["sfreq"],
        "EEGChannelCount": len(names),
    }
    write_json(Path(f"{stem}_eeg.json"), facts | unknown)
    channels = [{"name": name, "type": "EEG", "units": "µV"} for name in names]
    write_tsv(Path(f"{stem}_channels.tsv"), [*channels[0]], channels)
    events = [
        {"onset": each["onset"], "duration": each["duration"], "trial_type": each["description"]}
        for each in raw.annotations
    ]
    if events:
        write_tsv(Path(f"{stem}_events.tsv"), [*events[0]], events)
    return Path(f"{stem}_eeg.vhdr")


def _auxiliary_streams(recording: Recording) -> Iterator[Recording]:
    info, samples = recording.info, recording.samples
    if own := [n for n, column in enumerate(info.columns) if not column.pair_name]:
        described = replace(info, name="device", columns=tuple(info.columns[n] for n in own))
        yield Recording(described, Chunk(samples.times_s, samples.values[:, own]))
    for stream in recording.companions:
        is_regular = len(stream.samples) > 1 and stream.info.rate_hz > 0
        if stream.info.kind == "auxiliary" and is_regular and stream.info.name != "timestamps":
            yield stream


def _unique(names: list[str]) -> list[str]:
    numbered = enumerate(names, 1)
    return [name if name and names.count(name) == 1 else f"{name}_{n}" for n, name in numbered]
