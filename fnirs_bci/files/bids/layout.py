"""Finds the files that describe a recording in a BIDS data set."""

import re
from pathlib import Path

_DESCRIPTION = "dataset_description.json"
_DEEPEST = 3  # sub-01/ses-1/nirs


def bids_root(path: Path) -> Path | None:
    """Return the data set that a file or folder belongs to, if any."""
    path = path.absolute()
    folders = [*([path] if path.is_dir() else []), *path.parents][: _DEEPEST + 1]
    return next((folder for folder in folders if (folder / _DESCRIPTION).is_file()), None)


def sidecar_of(recording: Path, ending: str) -> Path | None:
    """Find the nearest file such as `_channels.tsv` whose name's parts all fit the recording."""
    if not re.search(r"_nirs$", recording.stem):
        return None
    entities, folder = {*recording.stem.split("_")}, recording.absolute().parent
    root = bids_root(recording) or folder
    for place in (each for each in (folder, *folder.parents) if each.is_relative_to(root)):
        named = {
            file: {part for part in file.name.split("_")[:-1] if not part.startswith("space-")}
            for file in sorted(place.iterdir())
            if file.name.split("_")[-1] == ending
        }
        if fitting := [file for file, own in named.items() if own <= entities]:
            return max(fitting, key=lambda file: len(named[file]))
    return None
