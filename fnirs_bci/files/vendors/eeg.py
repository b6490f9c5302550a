"""Reads EEG from FIF, EDF and BDF files, through MNE."""

from pathlib import Path

import mne
import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.limits import check_size
from fnirs_bci.streams.recording import Recording


def read_eeg_file(path: Path, settings: InputSettings) -> Recording:
    """Read EEG, with its annotations as events or, without any, its trigger channel's codes."""
    raw = mne.io.read_raw(path, verbose="error")
    check_size(path, raw.n_times, len(raw.ch_names))
    kinds = raw.get_channel_types()
    picks = [index for index, kind in enumerate(kinds) if kind == "eeg"]
    if not picks:
        raise UserError(f"{path} holds no EEG channels. Export it again, with them.")
    markers = [
        Marker(float(a["onset"] - raw.first_time), str(a["description"]), float(a["duration"]))
        for a in raw.annotations
    ]
    if not markers and "stim" in kinds:
        # BioSemi keeps its status in the higher bits.
        codes = raw.get_data(kinds.index("stim"))[0].astype(int) & 0xFFFF
        starts = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes > 0))
        markers = [Marker(float(raw.times[n]), str(codes[n])) for n in starts]
    columns = tuple(Column(raw.ch_names[index], unit="V") for index in picks)
    info = StreamInfo(path.name, "eeg", float(raw.info["sfreq"]), columns)
    return Recording(info, Chunk(raw.times, raw.get_data(picks, verbose="error").T), tuple(markers))
