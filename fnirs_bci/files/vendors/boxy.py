"""Reads ISS BOXY text, through MNE."""

from pathlib import Path

import mne

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.limits import check_size, check_text_size
from fnirs_bci.streams.recording import Recording


def read_boxy(path: Path, settings: InputSettings) -> Recording:
    check_text_size(path)
    if b"#DATA ENDS" not in path.read_bytes():
        raise UserError(f"{path} is truncated. Copy or export it again.")
    raw = mne.io.read_raw_boxy(path, verbose="error")
    check_size(path, raw.n_times, len(raw.ch_names))
    picks = [n for n, kind in enumerate(raw.get_channel_types()) if kind == "fnirs_cw_amplitude"]
    pairs = (raw.ch_names[pick].partition(" ")[0].split("_") for pick in picks)
    columns = tuple(optical_column(source, detector, None) for source, detector in pairs)
    markers = tuple(
        Marker(float(a["onset"]), a["description"].removesuffix(".0")) for a in raw.annotations
    )
    info = StreamInfo(path.name, "intensity", float(raw.info["sfreq"]), columns)
    return Recording(info, Chunk(raw.times, raw.get_data(picks, verbose="error").T), markers)
